use proptest::prelude::*;

use super::*;

#[test]
fn values_are_three_words() {
    assert_eq!((size_of::<Value>(), size_of::<Outcome>()), (24, 24));
}

#[derive(Clone, Debug)]
enum Edit {
    Front(i64),
    Back(i64),
    Skip(usize),
    Set(usize, i64),
    Before(Vec<i64>, bool),
    After(Vec<i64>, bool),
}

fn edit() -> impl Strategy<Value = Edit> {
    let ints = || prop::collection::vec(0..100i64, 0..60);
    prop_oneof![
        (0..100i64).prop_map(Edit::Front),
        (0..100i64).prop_map(Edit::Back),
        (0..40usize).prop_map(Edit::Skip),
        (0..80usize, 0..100i64).prop_map(|(index, int)| Edit::Set(index, int)),
        (ints(), any::<bool>()).prop_map(|(ints, lazy)| Edit::Before(ints, lazy)),
        (ints(), any::<bool>()).prop_map(|(ints, lazy)| Edit::After(ints, lazy)),
    ]
}

fn list_of(ints: &[i64], is_lazy: bool) -> List {
    let items: Vec<Value> = ints.iter().map(|int| Value::Int(*int)).collect();
    match is_lazy {
        true => List::on_demand(items.into_iter().map(Ok)),
        false => items.into(),
    }
}

fn ints_of(list: List) -> Vec<i64> {
    list.into_iter()
        .map(|item| item.unwrap().as_i64().unwrap())
        .collect()
}

fn apply(edit: Edit, list: List, model: &mut Vec<i64>) -> List {
    match edit {
        Edit::Front(int) => {
            model.insert(0, int);
            list.push_front(int.into())
        }
        Edit::Back(int) => {
            model.push(int);
            list.push_back(int.into())
        }
        Edit::Skip(count) => {
            model.drain(..count.min(model.len()));
            list.skip(count).unwrap()
        }
        Edit::Set(index, int) => {
            let changed = list.clone().set(index, int.into()).unwrap();
            let slot = model.get_mut(index).map(|slot| *slot = int);
            assert_eq!(changed.is_some(), slot.is_some());
            changed.unwrap_or(list)
        }
        Edit::Before(ints, is_lazy) => {
            model.splice(..0, ints.clone());
            list_of(&ints, is_lazy).concat(list).unwrap()
        }
        Edit::After(ints, is_lazy) => {
            model.extend(&ints);
            list.concat(list_of(&ints, is_lazy)).unwrap()
        }
    }
}

fn value() -> impl Strategy<Value = Value> {
    let leaf = prop_oneof![
        Just(Value::Null),
        any::<bool>().prop_map(Value::Bool),
        (-2..3i64).prop_map(Value::Int),
        (-4..5i32).prop_map(|halves| Value::Float(f64::from(halves) / 2.0)),
        (-2..3i64).prop_map(|times| (IBig::from(times) << 63).into()),
        (-2..3i32).prop_map(|times| Value::Float(f64::from(times) * 2f64.powi(63))),
        (-21..22i64, 0..3u32).prop_map(|(digits, scale)| Decimal::small(digits, scale).into()),
        // Several of these lie between two floats.
        (
            prop::sample::select(&[-1i64 << 63, -2, -1, 0, 1, 2, 1 << 54][..]),
            0..2u32,
            -2..3i64
        )
            .prop_map(|(near, tenths, off)| {
                Decimal::new(near * decimal::power_of_ten(25) + off, 25 + tenths).into()
            }),
        Just(Value::Float(0.1)),
        (-1..2i64).prop_map(|off| Value::Int((1 << 54) + off)),
        "[ab]{0,2}|a{30}".prop_map(Value::from),
    ];
    leaf.prop_recursive(3, 12, 3, |inner| {
        prop_oneof![
            prop::collection::vec(inner.clone(), 0..3).prop_map(Value::from),
            prop::collection::vec(("[ab]", inner.clone()), 0..3)
                .prop_map(|fields| fields.into_iter().collect::<Record>().into()),
            (any::<bool>(), inner)
                .prop_map(|(label, value)| Labelled::new(label.into(), value).into()),
        ]
    })
}

proptest! {
    #![proptest_config(crate::seeded::config(256))]

    #[test]
    fn a_list_acts_as_a_vector_and_its_old_versions_stay(edits in prop::collection::vec(edit(), 0..24)) {
        let (mut list, mut model) = (List::default(), Vec::new());
        let mut versions = Vec::new();
        for edit in edits {
            list = apply(edit, list, &mut model);
            versions.push((list.clone(), model.clone()));
        }
        for (list, model) in versions {
            for index in [0, model.len() / 2, model.len()] {
                let item = list.get(index).unwrap().map(|item| item.as_i64().unwrap());
                prop_assert_eq!(item.as_ref(), model.get(index));
            }
            prop_assert_eq!(list.clone().count().unwrap(), model.len());
            prop_assert_eq!(ints_of(list), model);
        }
    }

    #[test]
    fn the_order_is_total_and_agrees_with_the_hash(a in value(), b in value(), c in value()) {
        use std::hash::BuildHasher;
        let [a, b, c] = [a, b, c].map(|value| Key::new(value).unwrap());
        let hasher = foldhash::fast::FixedState::default();
        prop_assert_eq!(a.cmp(&b), b.cmp(&a).reverse());
        prop_assert!(a > b || b > c || a <= c);
        prop_assert!(a != b || hasher.hash_one(&a) == hasher.hash_one(&b));
    }

    #[test]
    fn the_bytes_of_keys_are_in_their_order(values in prop::collection::vec(value(), 2..24)) {
        let bytes = |value: &Value| {
            let mut bytes = Vec::new();
            key_bytes::write(value, &mut bytes).unwrap();
            bytes
        };
        for (a, b) in values.iter().flat_map(|a| values.iter().map(move |b| (a, b))) {
            let order = a.compare(b).unwrap();
            prop_assert_eq!(bytes(a).cmp(&bytes(b)), order);
            prop_assert_eq!(bytes(a).starts_with(&bytes(b)), order.is_eq());
        }
    }

    #[test]
    fn values_come_back_from_the_disk_as_they_were(values in prop::collection::vec(value(), 0..4)) {
        let mut held = Vec::new();
        let bytes = codec::encode_for_spill(&values, &mut held);
        let decoded = codec::decode(&bytes, &held).unwrap();
        let shown = |values: Vec<Value>| show::shown(&values.into()).unwrap();
        prop_assert_eq!(shown(decoded), shown(values));
    }

    #[test]
    fn a_slice_of_text_has_just_those_bytes(len in 0..3000usize, from in 0..3000usize, take in 0..60usize) {
        let bytes: Vec<u8> = (0..len).map(|index| (index % 251) as u8 + 1).collect();
        let range = from.min(len)..(from + take).min(len);
        let (slice, copy) = (Text::from(bytes.clone()).slice(range.clone()), Text::from(&bytes[range.clone()]));
        prop_assert_eq!(slice.as_bytes(), &bytes[range]);
        prop_assert_eq!(slice, copy);
    }
}

#[test]
fn a_stream_too_long_for_memory_is_the_same_the_second_time() {
    let line = |number: usize| Value::from(format!("{number:0100}"));
    let list = List::on_demand((0..100_000).map(move |number| Ok(line(number))));
    assert_eq!(list.clone().count().unwrap(), 100_000);
    let mut items = list.into_iter().zip(0..);
    assert!(items.all(|(item, number)| item.unwrap().equals(&line(number)).unwrap()));
}
