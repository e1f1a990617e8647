use super::*;

#[test]
fn values_and_outcomes_fit_in_three_words() {
    assert_eq!(
        [size_of::<Value>(), size_of::<Outcome>(), size_of::<Step>()],
        [24; 3]
    );
}
