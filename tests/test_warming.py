import subprocess
import sys

COUNT = """
from sve_rag import warming
warming.compile_late_kernels()
warming.warm_kernels()
print(len(warming.collect_rivals.signatures), len(warming.irreducible_groups.signatures))
"""


def test_the_helper_compiles_for_the_types_that_queries_use():
    assert subprocess.run([sys.executable, "-c", COUNT], capture_output=True, check=True).stdout.split() == [b"1", b"1"]
