"""Parameter files in, and reports out. What is here is shared, and loads nothing heavy."""

import os
import sys
import tempfile
import uuid
from typing import Any

SUMMARY, INDEX = "summary.csv", "index.html"
