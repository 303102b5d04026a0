//! The geometry, against what the paper states.

use std::collections::BTreeSet;

use cwc::geometry::weight_two::Algorithm;
use cwc::geometry::{Piece, real, tuples};

/// Every tuple with one value from each range.
fn grid(sides: impl Iterator<Item = std::ops::Range<u64>>) -> Vec<Vec<u64>> {
    sides.fold(vec![vec![]], |points, side| {
        points
            .iter()
            .flat_map(|point| side.clone().map(move |x| [&point[..], &[x]].concat()))
            .collect()
    })
}

fn prism(w: u64, unit: u64) -> Vec<Vec<u64>> {
    let mut points = grid((1..=w).map(|i| if i < w { 0..unit } else { unit - unit / w..unit }));
    points.retain(|x| x[..x.len() - 1].is_sorted());
    points
}

#[test]
fn a_step_has_1_2_4_7_11_pieces_and_is_undone_by_its_inverse() {
    for (w, expected) in (1..).zip([1, 2, 4, 7, 11]) {
        let mut pieces = BTreeSet::new();
        for x in prism(w, 3 * w) {
            let (moved, piece) = real::step(&x, 3 * w).unwrap();
            assert_eq!(real::inverse_step(&moved, 3 * w), Some((x, piece)));
            pieces.insert(piece);
        }
        assert_eq!((pieces.len(), (w * w - w + 2) / 2), (expected, expected as u64));
    }
}

#[test]
fn the_whole_map_takes_the_brick_into_the_orthoscheme_and_back() {
    for x in grid((1..=4).map(|i| 24 - 24 / i..24)) {
        let moved = real::brick_to_orthoscheme(&x, 24).unwrap();
        assert!(moved.is_sorted() && moved[3] < 24);
        assert_eq!(real::orthoscheme_to_brick(&moved, 24), Some(x));
    }
    assert_eq!(real::brick_to_orthoscheme(&[0, 11], 24), None);
    assert_eq!(real::brick_to_orthoscheme(&[0, 9, 9], 10), None);
    assert_eq!(real::orthoscheme_to_brick(&[5, 4], 24), None);
}

#[test]
fn f3_is_its_four_case_formula() {
    let third = 8;
    for x in prism(3, 3 * third) {
        let [x1, x2, x3] = x[..] else { unreachable!() };
        let expected = match () {
            () if x2 < x3 => [x1, x2, x3],
            () if third <= x1 && x1 < x3 => [x1 - third, x3 - third, x2 - third],
            () if x1 < x3 => [x3 - 2 * third, x2 - 2 * third, x1 + third],
            () => [x3 - 2 * third, x1 - 2 * third, x2 - 2 * third],
        };
        assert_eq!(real::step(&x, 3 * third).unwrap().0, expected);
    }
}

#[test]
fn the_pieces_of_the_tetrahedron_have_the_tables_vertices() {
    // In thirds, from the paper's piece 1 to its piece 4.
    let table: [(Piece, &[[u64; 3]]); 4] = [
        (Piece { i0: 1, j0: 0 }, &[[0, 0, 0], [0, 0, 1], [0, 1, 1], [1, 1, 1]]),
        (
            Piece { i0: 2, j0: 1 },
            &[[0, 0, 1], [0, 1, 1], [1, 1, 1], [0, 0, 2], [0, 1, 2], [1, 1, 2]],
        ),
        (
            Piece { i0: 2, j0: 0 },
            &[[0, 1, 1], [1, 1, 1], [0, 1, 2], [0, 2, 2], [2, 2, 2], [1, 1, 2]],
        ),
        (
            Piece { i0: 3, j0: 0 },
            &[[0, 0, 2], [0, 2, 2], [2, 2, 2], [0, 0, 3], [0, 3, 3], [3, 3, 3]],
        ),
    ];
    // Two convex bodies are equal if they reach equally far in every direction.
    let (third, directions) = (20, grid([0..5, 0..5, 0..5].into_iter()));
    let mut points = grid([0..3 * third, 0..3 * third, 0..3 * third].into_iter());
    points.retain(|x| x.is_sorted_by(|a, b| a < b));
    for (piece, vertices) in table {
        let inside: Vec<_> = points
            .iter()
            .filter(|x| real::inverse_step(x, 3 * third).unwrap().1 == piece)
            .collect();
        for direction in &directions {
            let along = |x: &[u64]| {
                x.iter().zip(direction).map(|(&x, &d)| x as i64 * (d as i64 - 2)).sum::<i64>()
            };
            let reach = inside.iter().map(|x| along(x)).max().unwrap();
            let expected = third as i64 * vertices.iter().map(|x| along(x)).max().unwrap();
            // The grid stops up to three steps short of an open corner.
            assert!((expected - 12..=expected).contains(&reach), "{piece:?} towards {direction:?}");
        }
    }
}

#[test]
fn the_weight_two_algorithms_make_as_many_words_as_they_should() {
    for n in 2..40u32 {
        let (all, odd) = (n * (n - 1) / 2, n % 2 == 1);
        let short = if odd { (n - 1) * (n - 1) / 2 } else { all };
        // The paper misprints the even count of Algorithm 2 as n(n - 1)/2.
        let counts = [
            (Algorithm::FirstEven, short),
            (Algorithm::Second, short),
            (Algorithm::FirstOdd, if odd { all } else { n * (n - 2) / 2 }),
        ];
        for (algorithm, expected) in counts {
            let [first, second] = algorithm.rectangle(n);
            let mut words = BTreeSet::new();
            for input in first.flat_map(|y1| second.clone().map(move |y2| [y1, y2])) {
                let word = algorithm.encode(n, input).unwrap();
                assert_eq!(algorithm.decode(n, word), Some(input));
                if algorithm == Algorithm::Second {
                    assert_eq!(tuples::forward(n, &input).unwrap()[1].positions, word);
                }
                words.insert(word);
            }
            let pairs = (0..=n + 1).flat_map(|z1| (0..=n + 1).map(move |z2| [z1, z2]));
            let accepted = pairs.filter(|&word| algorithm.decode(n, word).is_some()).count();
            assert_eq!([words.len(), accepted], [expected as usize; 2], "{algorithm:?} {n}");
        }
    }
}

#[test]
fn the_integer_dissection_is_one_to_one_and_its_inverse_is_strict() {
    for (n, w) in (1..=12).flat_map(|n| (1..=n).map(move |w| (n, w))) {
        let points = grid(
            tuples::brick(n, w)
                .into_iter()
                .map(|side| u64::from(*side.start())..u64::from(side.end() + 1)),
        );
        for point in &points {
            let point: Vec<u32> = point.iter().map(|&y| y as u32).collect();
            let word = tuples::forward(n, &point).unwrap().pop().unwrap().positions;
            assert_eq!(tuples::inverse(n, &word), Some(point));
        }
        let words = (0..1u32 << n).filter(|word| word.count_ones() == w);
        let positions =
            |word: u32| (1..=n).filter(|y| word >> (y - 1) & 1 == 1).collect::<Vec<_>>();
        assert_eq!(
            words.filter(|&word| tuples::inverse(n, &positions(word)).is_some()).count(),
            points.len()
        );
    }
}
