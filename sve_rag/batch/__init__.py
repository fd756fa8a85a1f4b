"""Explain a file of trips, on all cores or on a Dask cluster."""

from sve_rag.batch.running import BatchReport, explain_batch

__all__ = ["BatchReport", "explain_batch"]
