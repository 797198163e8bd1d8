"""strandz on Spark: the `stzt` data source, and jobs that compress or restore a folder.

Every path is on a file system that the driver and all executors share, and `strandz`
is installed on all of them.
"""

from strandz.spark.folder_job import Report, compress_folder, restore_folder
from strandz.spark.source import TableSource, register

__all__ = ["Report", "TableSource", "compress_folder", "register", "restore_folder"]
