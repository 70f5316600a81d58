"""What an archive follows of an assessment, and the alerts that a new entry raises."""
