"""The United Nations model life tables for developing countries (1982)."""
