"""The one interpreter: it finds headers, ages, number style and tables in any grid."""
