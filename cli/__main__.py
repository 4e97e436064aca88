"""`python -m lifecheck.cli`, for where the command is not on the path."""

from lifecheck.cli.main import main

if __name__ == "__main__":
    main()
