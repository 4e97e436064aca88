"""The functions behind `lifecheck build`. `lifecheck.api` exports the public ones."""
