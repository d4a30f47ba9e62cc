"""Template and report builders."""
