"""The true risk of a study's advice, found by giving it stocks whose truth is known."""
