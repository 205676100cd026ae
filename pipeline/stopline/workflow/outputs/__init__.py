"""Write reports, exports, figures and templates."""
