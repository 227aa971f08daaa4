"""Support for claims about models with delay."""
