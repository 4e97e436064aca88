"""The identities. They share no arithmetic with the engine that they judge."""
