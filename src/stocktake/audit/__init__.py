"""The manifest, and confirming, freezing and comparing results."""
