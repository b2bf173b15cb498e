//! Gives masks to the fields of a phrase that seldom change, or change together.

use rvlcz_codegen::grammar::log2;

use crate::host::content::learner::brief::Costs;
use crate::host::content::phrasebook::book::{Code, MOST_MASKED, Mask};

const MOST_JUDGED: usize = 160;
const FEWEST_USES: usize = 12;
const MOST_PATTERNS: usize = 200;
/// About the bits of the table that a mask takes, and each of its patterns.
const MASK_BITS: f32 = 36.0;
const PATTERN_BITS: f32 = 9.0;
/// About what a unit takes that only says that its field is the same.
const NEEDLESS_UNIT_BITS: f32 = 2.5;

/// The uses of one phrase: where the values of each start, and how many each has.
pub(super) struct Uses<'a> {
    pub starts: &'a [u32],
    pub field_count: usize,
}

/// The masks, each with the place of its first field. `is_same` is for each value of the trace, and
/// `is_hidden` is set for those that then take no unit.
pub(super) fn choose(
    uses: &Uses,
    is_same: &[bool],
    is_hidden: &mut [bool],
    costs: &Costs,
) -> Vec<(usize, Mask)> {
    let mut masks = Vec::new();
    if uses.starts.len() < FEWEST_USES {
        return masks;
    }
    let judged = Vec::from_iter(
        uses.starts
            .iter()
            .step_by((uses.starts.len() / MOST_JUDGED) | 1)
            .copied(),
    );
    let share = judged.len() as f32 / uses.starts.len() as f32;
    let mut first = 0;
    while first < uses.field_count {
        let most = MOST_MASKED.min(uses.field_count - first);
        match best_width(&judged, &is_same[first..], most, costs.core_weight * share) {
            Some(width) => {
                masks.push((
                    first,
                    fit(
                        uses.starts,
                        &is_same[first..],
                        &mut is_hidden[first..],
                        width,
                        costs,
                    ),
                ));
                first += width;
            }
            None => first += 1,
        }
    }
    masks
}

/// The bits in which a code of a field's own says whether it is the same. A codeword takes a whole bit.
fn flag_bits(same: f32, count: f32) -> f32 {
    match count - same {
        _ if same == 0.0 => 0.0,
        changed if same > changed => same + 1.6 * changed,
        changed => same * log2(count / same) + changed * log2(count / changed),
    }
}

/// How many fields from the first on a mask should speak for, if any.
fn best_width(starts: &[u32], is_same: &[bool], most: usize, table_weight: f32) -> Option<usize> {
    let count = starts.len() as f32;
    let mut classes = vec![0_usize; starts.len()];
    let mut sizes = vec![0_u32];
    let mut renamed = Vec::new();
    let mut without = 0.0;
    let mut best = (0.0, None);
    for place in 0..most {
        renamed.clear();
        renamed.resize(2 * sizes.len(), usize::MAX);
        sizes.clear();
        let mut same = 0.0;
        for (class, &start) in classes.iter_mut().zip(starts) {
            let flag = is_same[start as usize + place];
            same += f32::from(flag);
            let name = &mut renamed[2 * *class + usize::from(flag)];
            if *name == usize::MAX {
                *name = sizes.len();
                sizes.push(0);
            }
            *class = *name;
            sizes[*class] += 1;
        }
        if place == 0 && 4.0 * same < count {
            return None;
        }
        without += flag_bits(same, count);
        let width = (place + 1) as f32;
        // A pattern that was seen once stands for all that were not.
        let bits = sizes.iter().map(|&size| match size {
            1 => log2(count).min(6.0) + 0.8 * width,
            _ => {
                size as f32 * log2(count / size as f32).max(1.0)
                    + table_weight * (PATTERN_BITS + width / 3.0)
            }
        });
        let saving = without - bits.sum::<f32>() - table_weight * MASK_BITS;
        // Fields that are left for the next mask would save something there.
        let merit = saving - 0.1 * without;
        if merit > best.0 {
            best = (merit, Some(place + 1));
        }
    }
    best.1
}

fn fit(
    starts: &[u32],
    is_same: &[bool],
    is_hidden: &mut [bool],
    width: usize,
    costs: &Costs,
) -> Mask {
    let pattern_of = |&start: &u32| {
        let flags = is_same[start as usize..][..width].iter().rev();
        flags.fold(0_u32, |pattern, &is_same| {
            pattern << 1 | u32::from(!is_same)
        })
    };
    let patterns = Vec::from_iter(starts.iter().map(pattern_of));
    let mut sorted = patterns.clone();
    sorted.sort_unstable();
    let mut seen = Vec::from_iter(
        sorted
            .chunk_by(|a, b| a == b)
            .map(|same| (same[0], same.len() as f32)),
    );
    // Each is judged after all that could stand in for it.
    seen.sort_by_key(|&(pattern, _)| pattern.count_zeros());
    let all = u32::MAX >> (32 - width);
    let mut kept = vec![(all, 0.5)];
    let mut stand_ins = Vec::with_capacity(seen.len());
    let price = costs.core_weight.max(0.3) * (PATTERN_BITS + width as f32 / 3.0);
    let too_rare = sorted.len() as f32 / (4 * MOST_PATTERNS) as f32;
    for (pattern, count) in seen {
        let covering = kept.iter_mut().filter(|kept| pattern & !kept.0 == 0);
        let nearest = covering
            .min_by_key(|kept| kept.0.count_ones())
            .expect("one has all fields");
        let saving = count * NEEDLESS_UNIT_BITS * (nearest.0 & !pattern).count_ones() as f32;
        if saving > price
            && count > too_rare.max(1.0)
            && stand_ins.iter().filter(|(own, other)| own == other).count() < MOST_PATTERNS
        {
            kept.push((pattern, count));
            stand_ins.push((pattern, pattern));
        } else {
            nearest.1 += count;
            stand_ins.push((pattern, nearest.0));
        }
    }
    stand_ins.sort_unstable();
    for (&start, pattern) in starts.iter().zip(patterns) {
        let (_, stand_in) = stand_ins[stand_ins.partition_point(|known| known.0 < pattern)];
        for (place, is_hidden) in is_hidden[start as usize..][..width].iter_mut().enumerate() {
            *is_hidden = stand_in >> place & 1 == 0;
        }
    }
    kept.sort_unstable_by_key(|kept| kept.0);
    Mask {
        width: width as u8,
        patterns: Code::weighted(kept),
    }
}
