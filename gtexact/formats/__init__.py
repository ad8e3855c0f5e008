"""Files: tables that people bring, instance files, and models for outside solvers."""
