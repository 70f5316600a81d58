"""What differs between two assessments: status, risk and advice."""
