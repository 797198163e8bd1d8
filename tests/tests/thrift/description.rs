//! A `.thrift` file gives names, and nothing else.

use strandz::frontend::Registry;
use strandz_frontends::thrift::Thrift;
use strandz_tests::{Compressed, Random, compressor, round_trip_with};
use thrift::protocol::{TMessageIdentifier, TMessageType};

use crate::writer::{Protocol, Value, order};

const IDL: &str = r#"
namespace * shop  # struct Not {}
include "ids.thrift"
/* A comment
   of two lines. */
const map<string, list<i32>> LIMITS = {"a\"}": [1, -2]};
enum State { OPEN = 1, SHUT (old = "yes") }
typedef i64 (unit = "cent") Money
struct Decoy { 1: i64 id, 2: string title, 3: string text }
struct Order {
  1: required Money net = 0;
  2: optional ids.Amount gross (note = "with tax"),
  3: string code  // The same in all shops.
  4: Weight weight
} (final)
union Weight { 1: double grams }
exception Refused { 1: State state }
service Shop extends ids.Base {
  Order find(1: i64 first, 2: i64 last) throws (1: Refused refused),
  oneway void ping()
}
"#;

fn described(input: &[u8]) -> Compressed {
    described_by(IDL, input)
}

fn described_by(idl: &str, input: &[u8]) -> Compressed {
    let mut registry: Registry = strandz_frontends::registry();
    registry.replace(Thrift::described(idl).unwrap()).unwrap();
    round_trip_with(&compressor().frontends(registry), input)
}

#[test]
fn the_struct_that_fits_best_names_the_columns() {
    let with_unknown = |random: &mut Random| [order(random), vec![(9, Value::Byte(1))]].concat();
    let compressed = described(&Protocol::Compact.records(2000, with_unknown).concat());
    for name in ["net", "gross", "code", "weight.grams", "9"] {
        assert_eq!(compressed.column(name).rows, 2000);
    }
}

#[test]
fn a_service_names_the_columns_of_its_messages() {
    let mut random = Random::new(1);
    let exchange = |index| {
        let reply = vec![(0, Value::Struct(order(&mut random)))];
        [(TMessageType::Call, order(&mut random)), (TMessageType::Reply, reply)].map(|(purpose, fields)| {
            Protocol::Binary
                .write(Some(TMessageIdentifier::new("find", purpose, index)), &Value::Struct(fields))
        })
    };
    let compressed = described(&(0..1000).flat_map(exchange).flatten().collect::<Vec<_>>());
    for name in ["find.call.last", "find.call.3", "find.reply.success.weight.grams"] {
        assert_eq!(compressed.column(name).rows, 1000);
    }
}

#[test]
fn errors_give_the_line() {
    let deep = format!("typedef {}", "list<".repeat(100_000));
    for (idl, message) in [
        ("/*\n*/ struct A {\n1 i32 a }", "line 3: expected \":\", found \"i32\""),
        ("struct A {\n", "line 2: expected a type, found the end of the file"),
        ("\n/* never", "line 2: a comment is not closed"),
        ("struct A { 70000: i32 a }", "line 1: expected a field id of 16 bits"),
        ("message A {}", "line 1: expected a definition"),
        (&deep, "nests less deep"),
    ] {
        let error = Thrift::described(idl).unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn the_rare_parts_of_the_grammar_are_passed_over() {
    let idl = r#"struct Order xsd_all {
      +1: i64 net xsd_optional xsd_nillable
      2: i64 gross = 0 xsd_attrs { 1: string unit }
      3: string code
      5: map cpp_type "Map" <i32, list<i32> cpp_type "List"> unused
    }"#;
    let compressed = described_by(idl, &Protocol::Compact.records(2000, order).concat());
    for name in ["net", "gross", "code"] {
        assert_eq!(compressed.column(name).rows, 2000);
    }
}

#[test]
fn a_multiplexed_service_has_the_methods_that_it_inherits() {
    let idl = "service Base { void find(1: i64 first, 2: i64 last) } service Shop extends Base {}";
    let mut random = Random::new(1);
    let call = |index| {
        let header = TMessageIdentifier::new("Shop:find", TMessageType::Call, index);
        Protocol::Binary.write(Some(header), &Value::Struct(order(&mut random)))
    };
    let compressed = described_by(idl, &(0..1000).flat_map(call).collect::<Vec<_>>());
    assert_eq!(compressed.column("Shop:find.call.last").rows, 1000);
}
