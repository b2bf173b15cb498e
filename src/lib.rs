//! A compressor whose files survive damage.
