"""Figures and the HTML page, for a sweep's folder or for verify's."""
