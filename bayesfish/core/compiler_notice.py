"""PyTensor's import warns that it will be slow without a C compiler, which bayesfish never uses."""

import logging


def hide_compiler_notice() -> None:
    logging.getLogger("pytensor.configdefaults").addFilter(
        lambda record: not record.getMessage().startswith("g++ not")
    )
