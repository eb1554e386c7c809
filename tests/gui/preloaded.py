"""What the server in `forking` loads before it forks."""

import gc

import sklearn.ensemble  # noqa: F401

import fraudlab.workflows.importing.imports
import fraudlab.workflows.opening  # noqa: F401
from fraudlab.workflows.training import load_for_training
from tests.boosting import use_few_trees

use_few_trees()
load_for_training()
gc.freeze()
