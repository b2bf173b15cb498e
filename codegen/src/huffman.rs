//! Huffman codes, with a limit on length by package-merge (Larmore and Hirschberg).

use crate::ranking::Ranking;
use crate::{Code, Constraints, Error};

/// The best prefix code with no codeword longer than `max_length`. It is seldom reversible.
///
/// Pass [`Codeword::MAX_LENGTH`](crate::Codeword::MAX_LENGTH) for no limit.
///
/// ```
/// let code = rvlcz_codegen::huffman(&[8, 4, 2, 1], 64)?;
/// assert_eq!(code.total_bits(&[8, 4, 2, 1]), 25);
/// # Ok::<(), rvlcz_codegen::Error>(())
/// ```
///
/// # Errors
///
/// If the alphabet is empty or too large, or does not fit `max_length` bits.
pub fn huffman(weights: &[u64], max_length: u32) -> Result<Code, Error> {
    let ranking = Ranking::new(weights)?;
    let constraints = Constraints::asymmetric().max_length(max_length);
    constraints.check_room(ranking.len())?;
    Ok(ranking.canonical_code(lengths(&ranking, constraints.longest())))
}

/// The optimal length of each rank. The alphabet must fit `max_length` bits.
pub(crate) fn lengths(ranking: &Ranking, max_length: u32) -> Vec<u32> {
    let rising: Vec<u64> = ranking.weights().iter().rev().copied().collect();
    if rising.len() == 1 {
        return vec![1];
    }
    let mut lengths = unlimited_lengths(&rising);
    if lengths.iter().any(|&length| length > max_length) {
        lengths = package_merge(&rising, max_length);
    }
    lengths.sort_unstable();
    lengths
}

/// Merges from two queues. Leaves win ties, which keeps the tree as shallow as it can be.
fn unlimited_lengths(rising: &[u64]) -> Vec<u32> {
    let leaves = rising.len();
    let mut weights = rising.to_vec();
    let mut parents = vec![0; 2 * leaves - 1];
    let (mut leaf, mut merged) = (0, leaves);
    for parent in leaves..parents.len() {
        let mut sum = 0;
        for _ in 0..2 {
            let is_leaf = leaf < leaves && (merged == parent || weights[leaf] <= weights[merged]);
            let queue = if is_leaf { &mut leaf } else { &mut merged };
            sum += weights[*queue];
            parents[*queue] = parent;
            *queue += 1;
        }
        weights.push(sum);
    }
    let mut depths = vec![0; parents.len()];
    for node in (0..parents.len() - 1).rev() {
        depths[node] = depths[parents[node]] + 1;
    }
    depths.truncate(leaves);
    depths
}

fn package_merge(rising: &[u64], max_length: u32) -> Vec<u32> {
    // For each level, deepest first: which of its items, by rising weight, are leaves.
    let mut levels: Vec<Vec<bool>> = Vec::new();
    let mut items: Vec<(u64, bool)> = Vec::new();
    for _ in 0..max_length {
        let packages = items.chunks_exact(2).map(|p| (p[0].0 + p[1].0, false));
        items = rising.iter().map(|&w| (w, true)).chain(packages).collect();
        items.sort_by_key(|&(weight, _)| weight);
        levels.push(items.iter().map(|&(_, is_leaf)| is_leaf).collect());
    }
    let mut lengths = vec![0; rising.len()];
    let mut chosen = 2 * rising.len() - 2;
    for level in levels.iter().rev() {
        let leaves = level[..chosen].iter().filter(|&&is_leaf| is_leaf).count();
        lengths[..leaves].iter_mut().for_each(|length| *length += 1);
        chosen = 2 * (chosen - leaves);
    }
    lengths
}
