//! Which columns the values go to.

use strandz_tests::{Compressed, Random, round_trip};

use crate::writer::Value::{self, *};
use crate::writer::{PROTOCOLS, order};

const ROWS: usize = 3000;

fn in_each_protocol(fields: fn(&mut Random) -> Vec<(i16, Value)>) -> [Compressed; 2] {
    PROTOCOLS.map(|protocol| round_trip(&protocol.records(ROWS, fields).concat()))
}

fn number(random: &mut Random) -> Value {
    I32(random.below(1000) as i32 - 500)
}

#[test]
fn each_path_is_a_column_whatever_its_type() {
    let fields = |random: &mut Random| {
        vec![
            (1, Bool(random.below(2) == 0)),
            (2, Byte(random.bits() as i8)),
            (3, I16(random.below(50) as i16)),
            (4, Double(random.below(10_000) as f64 / 100.0)),
            (5, Struct(vec![(1, Struct(vec![(7, Text(format!("n{}", random.below(9))))]))])),
            (300, Bool(random.below(2) == 0)),
            (-1, number(random)),
        ]
    };
    for compressed in in_each_protocol(fields) {
        for name in ["1", "2", "3", "4", "5.1.7", "300", "-1"] {
            assert_eq!(compressed.column(name).rows, ROWS as u64);
        }
        assert_eq!(compressed.column("(skeletons)").rows, 1);
        assert!(8 * compressed.frame.len() < 46 * ROWS, "{}", compressed.frame.len());
    }
}

#[test]
fn the_fields_of_a_record_are_linked() {
    for compressed in in_each_protocol(order) {
        assert!(8 * compressed.frame.len() < 16 * ROWS, "{}", compressed.frame.len());
    }
}

#[test]
fn the_arms_of_a_union_share_the_rows() {
    let fields = |random: &mut Random| {
        let arm = if random.below(2) == 0 { (1, number(random)) } else { (2, Text("none".into())) };
        vec![(1, number(random)), (2, Struct(vec![arm]))]
    };
    for compressed in in_each_protocol(fields) {
        assert_eq!(compressed.column("2.1").rows + compressed.column("2.2").rows, ROWS as u64);
    }
}

#[test]
fn tuples_are_split_by_index_and_other_lists_are_not() {
    let fields = |random: &mut Random| {
        vec![
            (1, List(vec![number(random), number(random)])),
            (2, Set((0..random.below(20)).map(|_| number(random)).collect())),
            (3, List((0..random.below(3)).map(|_| Struct(vec![(1, List(vec![Bool(true); 9]))])).collect())),
        ]
    };
    for compressed in in_each_protocol(fields) {
        for name in ["1[0]", "1[1]", "2.(count)", "3.(count)"] {
            assert_eq!(compressed.column(name).rows, ROWS as u64);
        }
        assert!(compressed.column("2[]").rows > 8 * ROWS as u64);
        assert_eq!(compressed.column("3[].1[]").rows, 9 * compressed.column("3[].1.(count)").rows);
    }
}

#[test]
fn only_maps_with_few_keys_are_split_by_key() {
    let fields = |random: &mut Random| {
        vec![
            (1, Map(vec![(Text("age".into()), number(random)), (Text("rank".into()), number(random))])),
            (2, Map((0..random.below(3)).map(|key| (I64(key as i64 - 1), number(random))).collect())),
            (3, Map(vec![(I32(random.below(1 << 20) as i32), number(random))])),
            (4, Map(vec![(Struct(vec![(1, number(random))]), Bool(false))])),
        ]
    };
    for compressed in in_each_protocol(fields) {
        for name in ["1{age}", "1{rank}", "2.(count)", "3.(key)", "3{}", "4.(key).1"] {
            assert_eq!(compressed.column(name).rows, ROWS as u64);
        }
        assert!(compressed.column("2{-1}").rows > compressed.column("2{0}").rows);
    }
}
