"""Files to printed tables or counts: readers yield grids, and one interpreter reads any grid."""
