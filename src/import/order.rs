//! The order of a value's words and bytes.

use super::cells;
use super::choice::Choice;
use super::error::RowError;
use super::headings::Role;
use super::list::List;
use super::sheet::Row;
use crate::value::{Order, TypeName};

/// `is_wide` is true for a number of more than one register.
pub fn of(
    list: &List,
    row: &Row,
    is_wide: bool,
    name: Option<TypeName>,
    assumed: Option<Order>,
    choices: &mut Vec<Choice>,
) -> Result<Order, RowError> {
    const WANTED: &str = "an order such as abcd or cdab";
    let mut assume = |order, why| {
        choices.extend(assumed.is_none().then_some(Choice::Order(order, why)));
        Ok(assumed.unwrap_or(order))
    };
    // Little-endian words are clear. Little-endian alone means cdab to some makers and dcba to others.
    let has_words = list.cell(row, Role::WordOrder).is_some();
    let says_little = |role| list.cell(row, role).is_some_and(cells::is_little);
    let is_little = match name.filter(|name| name.order.is_some()) {
        Some(TypeName { order: Some(order), order_guessed: false, .. }) => return Ok(order),
        Some(_) => true,
        None => says_little(Role::Order) || says_little(Role::ByteOrder) && !has_words,
    };
    if is_little {
        return assume(Order::Dcba, "little-endian can mean dcba or cdab");
    }
    let or_little = |order| move |cell: &str| cells::order(cell).or(cells::is_little(cell).then_some(order));
    let given = [
        list.parsed(row, Role::WordOrder, or_little(Order::Cdab), WANTED),
        list.parsed(row, Role::ByteOrder, or_little(Order::Badc), WANTED),
        list.parsed(row, Role::Order, cells::order, WANTED),
        list.parsed(row, Role::Swap, cells::swap, WANTED),
    ];
    let given: Vec<_> = match given.into_iter().collect() {
        Ok(given) => given,
        Err(_) if !list.is_defined() => return assume(Order::Abcd, "the row gives an unknown order"),
        Err(why) => return Err(why),
    };
    if given.iter().all(Option::is_none) {
        return if is_wide { assume(Order::Abcd, "no word order is given") } else { Ok(Order::Abcd) };
    }
    let has = |orders: [Order; 2]| given.iter().flatten().any(|order| orders.contains(order));
    Ok(match (has([Order::Cdab, Order::Dcba]), has([Order::Badc, Order::Dcba])) {
        (false, false) => Order::Abcd,
        (true, false) => Order::Cdab,
        (false, true) => Order::Badc,
        (true, true) => Order::Dcba,
    })
}
