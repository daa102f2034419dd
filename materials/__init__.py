"""Material cards; constitutive, S-N and crack-growth laws; fitting them to test data."""
