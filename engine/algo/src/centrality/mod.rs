mod page_rank;

pub use page_rank::PageRank;
