"""What every layer uses: arrays, errors, hashes, random streams, keys and text."""
