"""Users' recordings, transcripts and lexicons, and mixing speech with noise."""
