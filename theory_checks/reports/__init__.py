"""Running the claims, and the pages, figures and files that come of it."""
