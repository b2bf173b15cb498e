//! Figures from the papers, for the files of the Canterbury Corpus in the order of their counts.

/// Huang, Wu and Han, tables II, V and VI.
pub struct Huang {
    pub symmetric: f64,
    pub symmetric_seconds: f64,
    /// The average length and the best time, if the search ended.
    pub asymmetric: Option<(f64, u32)>,
}

const fn huang(symmetric: f64, symmetric_seconds: f64, asymmetric: Option<(f64, u32)>) -> Huang {
    Huang {
        symmetric,
        symmetric_seconds,
        asymmetric,
    }
}

pub const HUANG: [Huang; 11] = [
    huang(5.21025119, 0.068, Some((4.85172460, 9620))),
    huang(4.93155363, 0.070, Some((4.65015261, 3770))),
    huang(5.33995697, 0.081, Some((4.93494159, 15942))),
    huang(5.01773571, 0.072, Some((4.71539776, 22119))),
    huang(4.89526695, 0.082, Some((4.62281489, 2025))),
    huang(5.01682473, 0.079, Some((4.72663178, 6573))),
    huang(1.75991768, 0.135, Some((1.67596446, 41))),
    huang(5.81172993, 0.073, None),
    huang(5.46331826, 0.130, None),
    huang(6.03917365, 4.1, None),
    huang(4.21507667, 7.3, None),
];

/// Huang, Wu and Han's lookahead, rounds and peak open nodes for the English letters.
pub const HUANG_ENGLISH: [(u32, u32, u32); 5] = [
    (0, 15702, 6222),
    (2, 7438, 2940),
    (50, 537, 158),
    (300, 110, 36),
    (500, 62, 17),
];

/// Lin, Chuang and Wu, tables 1 and 2: average and longest length for algorithms 1, 2 and 3. The
/// last row is for the English letters.
pub const LIN: [[(f64, u32); 3]; 12] = [
    [(5.21025, 12), (5.00954, 15), (5.13624, 11)],
    [(4.93155, 12), (4.68871, 18), (4.86762, 11)],
    [(5.33996, 12), (5.16087, 15), (5.27537, 11)],
    [(5.01774, 12), (4.78581, 17), (4.96130, 11)],
    [(4.89527, 14), (4.64910, 17), (4.84043, 11)],
    [(5.01682, 13), (4.74177, 17), (4.93372, 11)],
    [(1.75992, 16), (1.70401, 15), (1.72843, 13)],
    [(5.81173, 12), (5.77080, 16), (5.74580, 11)],
    [(5.46332, 12), (5.20278, 13), (5.36233, 11)],
    [(6.03917, 15), (6.01870, 15), (5.78572, 13)],
    [(4.21058, 17), (3.85384, 14), (3.86296, 14)],
    [(4.46330, 8), (4.18735, 11), (4.46330, 8)],
];
