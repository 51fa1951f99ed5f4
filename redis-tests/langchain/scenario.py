"""Run by test_search_frameworks.py as a script, in an environment of its own, with a port."""

import sys
import zlib

from langchain_core.documents import Document
from langchain_core.embeddings import Embeddings
from langchain_falkordb import FalkorDBGraph, FalkorDBVector, SearchType
from langchain_falkordb.graphs.graph_document import GraphDocument, Node, Relationship

PLACE = {"host": "127.0.0.1", "port": int(sys.argv[1])}
TEXTS = ["red fox jumps", "lazy dog sleeps", "night-shift boiler check", "red boiler leaks"]


class WordCounts(Embeddings):
    def embed_query(self, text):
        vector = [0.0] * 64
        for word in text.split():
            vector[zlib.crc32(word.encode()) % 64] += 1
        return vector

    def embed_documents(self, texts):
        return [self.embed_query(text) for text in texts]


def texts(documents):
    return [document.page_content for document in documents]


def new_store(database, **options):
    metadatas = [{"page": page} for page in range(4)]
    options |= {"metadatas": metadatas, "ids": list("abcd"), "database": database}
    return FalkorDBVector.from_texts(TEXTS, WordCounts(), **options, **PLACE)


def vector_store():
    store = new_store("store")
    [(best, distance), _] = store.similarity_search_with_score("lazy dog sleeps", k=2)
    assert (best.page_content, best.metadata["page"], distance) == (TEXTS[1], 1, 0)
    assert texts(store.similarity_search("red fox", k=1, filter={"page": 3})) == [TEXTS[3]]
    assert len(store.max_marginal_relevance_search("red", k=2, fetch_k=4)) == 2

    store.add_texts(["green parrot"], ids=["b"])
    assert texts(store.similarity_search("parrot", k=1)) == ["green parrot"]
    store.delete(["a"])
    assert texts(store.get_by_ids(["a", "c"])) == [TEXTS[2]]
    again = FalkorDBVector.from_existing_index(WordCounts(), "Chunk", database="store", **PLACE)
    assert sorted(texts(again.similarity_search("red", k=9))) == ["green parrot", *TEXTS[2:]]


def hybrid_store():
    for _ in range(2):
        store = new_store("hybrid", search_type=SearchType.HYBRID)
        assert texts(store.similarity_search("night-shift boiler", k=1)) == [TEXTS[2]]


def graph():
    graph = FalkorDBGraph("graph", **PLACE)
    ann, oslo = Node(id="Ann", type="Person", properties={"age": 40}), Node(id="Oslo", type="City")
    lives = Relationship(source=ann, target=oslo, type="LIVES_IN")
    source = Document(page_content="Ann lives in Oslo")
    document = GraphDocument(nodes=[ann, oslo], relationships=[lives], source=source)
    graph.add_graph_documents([document], include_source=True)
    assert graph.query("MATCH (p)-[:LIVES_IN]->(c) RETURN p.age, c.id") == [[40, "Oslo"]]
    graph.refresh_schema()
    assert "LIVES_IN" in graph.get_schema

    options = {"embedding_node_property": "embedding", "text_node_properties": ["id"]}
    store = FalkorDBVector.from_existing_graph(
        WordCounts(), database="graph", node_label="City", **options, **PLACE
    )
    assert "Oslo" in store.similarity_search("Oslo", k=1)[0].page_content


vector_store()
hybrid_store()
graph()
