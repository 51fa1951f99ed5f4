//! Why a search procedure cannot use its arguments. LangChain takes "Attempted to access
//! undefined attribute" to mean that a vector index is missing.

use weft_graph::Str;

#[derive(Debug, thiserror::Error)]
pub enum SearchCallError {
    #[error("Invalid arguments for procedure '{0}': {1}")]
    Arguments(&'static str, &'static str),
    #[error("Invalid arguments for procedure '{0}': it has no option '{1}'")]
    UnknownOption(&'static str, Str),
    #[error("Invalid arguments for procedure '{0}': there is no vector index on :{1}")]
    NoVectorIndexOnLabel(&'static str, Str),
    #[error("Attempted to access undefined attribute: there is no vector index on :{0}({1})")]
    NoVectorIndex(Str, Str),
    #[error("There is no full-text index on :{0}")]
    NoTextIndex(Str),
    #[error("There is no full-text index on :{0}({1})")]
    NoTextField(Str, Str),
    #[error("A search within a filter cannot have a filter of its own")]
    NestedFilter,
}
