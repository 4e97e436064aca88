"""From files of rates or counts to a recipe's arguments: selecting, pooling and batching."""
