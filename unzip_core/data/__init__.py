"""What an experiment gives."""
