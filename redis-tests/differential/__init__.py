"""Sends the same queries to Weft's `redisgraph` dialect and to FalkorDB, and compares replies.

| Question | Where |
|---|---|
| What is asked? | cases/*.txt, read by `cases`; `generated` |
| When are two replies the same? | `answers` |
| Which differences are meant, and what does Weft answer there? | intended.txt, read by `intended` |
"""
