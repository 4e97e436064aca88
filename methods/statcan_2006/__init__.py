"""Statistics Canada's life tables for 2000-2002, published in 2006."""
