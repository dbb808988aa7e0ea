"""A short module for each publisher; `known` lists their databases."""
