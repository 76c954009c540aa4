from tests.reference.page import PAGE, replaced, tables
from tests.reference.rows import ROWS

PAGE.write_text(replaced(PAGE.read_text(encoding="utf-8"), tables(ROWS)), encoding="utf-8")
