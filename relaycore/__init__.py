"""An open digital protective relay."""
