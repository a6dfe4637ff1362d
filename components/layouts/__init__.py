"""What each study's page has of its own."""
