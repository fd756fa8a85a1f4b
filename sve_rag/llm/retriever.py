"""Causes as the retrieval step of RAG, and a prompt that keeps a model to them."""

from langchain_core.callbacks import AsyncCallbackManagerForRetrieverRun, CallbackManagerForRetrieverRun
from langchain_core.documents import Document
from langchain_core.messages import SystemMessage
from langchain_core.prompts import ChatPromptTemplate
from langchain_core.retrievers import BaseRetriever
from langchain_core.runnables.config import run_in_executor
from pydantic import Field

from sve_rag.errors import InputError
from sve_rag.explain.retrieval import retrieve
from sve_rag.llm.queries import find_trip
from sve_rag.llm.toolkit import OnNetwork
from sve_rag.rendering.filling import fill, render
from sve_rag.results.answers import Folder
from sve_rag.text import for_model


class RouteCauseRetriever(OnNetwork, BaseRetriever):
    """Takes a trip, such as "Seattle to Redmond", and returns one Document for each of its first `k` causes."""

    k: int | None = Field(default=None, ge=0)

    def _get_relevant_documents(
        self, query: str, *, run_manager: CallbackManagerForRetrieverRun, k: int | None = None
    ) -> list[Document]:
        if k is not None and k < 0:
            raise InputError(f"k is {k}: give the most causes to return, or None for all.")
        explanation = retrieve(self.network, *find_trip(self.network, query), self.traffic)
        trip = {"status": explanation.status, "answer": render(explanation, "brief", self.language, folder=self.folder)}
        documents = []
        for rank, cause in enumerate(explanation.causes[: self.k if k is None else k], 1):
            text = fill("document", self.language, self.folder, explanation=explanation, cause=cause, rank=rank)
            documents.append(Document(for_model(text), metadata={"rank": rank} | cause.to_dict() | trip))
        return documents

    async def _aget_relevant_documents(
        self, query: str, *, run_manager: AsyncCallbackManagerForRetrieverRun, k: int | None = None
    ) -> list[Document]:
        return await run_in_executor(None, self._get_relevant_documents, query, run_manager=run_manager.get_sync(), k=k)


def evidence_prompt(language: str = "en", *, folder: Folder | None = None) -> ChatPromptTemplate:
    """Return a prompt with the variables `context`, for the documents' text, and `question`."""
    rules = SystemMessage(fill("prompt", language, folder))
    return ChatPromptTemplate([rules, ("human", "Evidence:\n{context}\n\nQuestion: {question}")])
