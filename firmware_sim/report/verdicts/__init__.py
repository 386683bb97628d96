"""What each element did, and by what margin."""
