"""Designs and results as people keep them: file → `Grid` of text → `Design` → instance."""
