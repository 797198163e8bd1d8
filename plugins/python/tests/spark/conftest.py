"""One real cluster for all the tests: two executor JVMs with a core each."""

import sys
from contextlib import contextmanager
from pathlib import Path

import pyspark
import pytest
from pyspark.sql import SparkSession

import strandz.spark

# These JVMs live for a minute: optimising code would take longer than running it.
JAVA_OPTIONS = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC"


@pytest.fixture(scope="session")
def spark(tmp_path_factory):
    # Workers keep their files under SPARK_HOME, so it must not be the installed one.
    installed, home = Path(pyspark.__file__).parent, tmp_path_factory.mktemp("spark")
    for folder in ("bin", "jars"):
        (home / folder).symlink_to(installed / folder)
    core = next(installed.glob("jars/spark-core_*.jar"))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SPARK_HOME", str(home))
        patch.setenv("SPARK_SCALA_VERSION", core.name.split("_")[1].split("-")[0])
        patch.setenv("SPARK_LOCAL_IP", "127.0.0.1")
        patch.setenv("SPARK_LOCAL_HOSTNAME", "127.0.0.1")
        patch.setenv("PYSPARK_PYTHON", sys.executable)
        settings = {
            "spark.driver.host": "127.0.0.1",
            "spark.driver.bindAddress": "127.0.0.1",
            "spark.driver.extraJavaOptions": JAVA_OPTIONS,
            "spark.executor.extraJavaOptions": JAVA_OPTIONS,
            "spark.cores.max": 2,
            "spark.scheduler.minRegisteredResourcesRatio": 1,
            "spark.scheduler.maxRegisteredResourcesWaitingTime": "300s",
            "spark.task.maxFailures": 2,
            "spark.ui.enabled": False,
            "spark.ui.showConsoleProgress": False,
            "spark.ui.liveUpdate.period": 0,
            "spark.sql.shuffle.partitions": 2,
            "spark.sql.session.timeZone": "Asia/Tokyo",
            "spark.sql.warehouse.dir": str(home / "warehouse"),
        }
        builder = SparkSession.builder.master("local-cluster[2,1,1024]")
        session = builder.config(map=settings).getOrCreate()
        strandz.spark.register(session)
        yield session
        session.stop()


@pytest.fixture
def on_both_executors(spark):
    """A context that fails unless each executor finishes a task within it."""
    context = spark.sparkContext._jsc.sc()

    def finished_tasks():
        context.listenerBus().waitUntilEmpty()
        executors = context.statusStore().executorList(True)
        summaries = [executors.apply(place) for place in range(executors.size())]
        return {s.id(): s.completedTasks() for s in summaries if s.id() != "driver"}

    @contextmanager
    def check():
        before = finished_tasks()
        yield
        after = finished_tasks()
        assert sum(after[name] > before.get(name, 0) for name in after) == 2

    return check
