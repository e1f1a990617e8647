//! Lists: a run of components, any of which may be ⊥, that ends, breaks off with a failure, or
//! goes on for ever. No program can tell how a list is stored.

mod blocks;
mod chain;
mod components;
mod cursor;
mod cutter;
mod lazy;
mod rope;
mod shelf;
mod traced;

use std::mem::ManuallyDrop;
use std::ops::Range;

use triomphe::Arc;

pub use blocks::{Block, Blocks};
pub use cursor::Cursor;
pub use cutter::BATCH_ROWS;
pub use lazy::{Producer, Step};

use super::{Advice, Failure, Outcome, Value, stack};
use crate::source::Span;
use chain::{Chain, Joined};
use lazy::{ItemFeed, Lazy};
use rope::Rope;
use shelf::Shelf;

/// Up to this length, an update copies the list; past it, the new list shares the old.
const COPIED_ITEMS: usize = 16;

#[derive(Clone)]
pub struct List(ManuallyDrop<Repr>);

#[derive(Clone)]
enum Repr {
    Flat(Arc<[Value]>),
    Node(Arc<Node>),
}

#[derive(Clone)]
enum Node {
    Window(Window),
    Rope(Rope),
    Shelf(Shelf),
    Lazy(Lazy),
}

/// A range of a flat list.
#[derive(Clone, Default)]
struct Window {
    items: Option<Arc<[Value]>>,
    range: Range<usize>,
}

impl Window {
    fn whole(items: Arc<[Value]>) -> Self {
        Self {
            range: 0..items.len(),
            items: Some(items),
        }
    }

    #[inline]
    fn as_slice(&self) -> &[Value] {
        self.items
            .as_ref()
            .map_or(&[], |items| &items[self.range.clone()])
    }

    /// Moves the component out if nothing else holds the list, so a stream in it stays unshared.
    #[inline]
    fn pop_front(&mut self) -> Option<Value> {
        let index = self.range.next()?;
        let items = self.items.as_mut()?;
        Some(match Arc::get_mut(items) {
            Some(items) => std::mem::take(&mut items[index]),
            None => items[index].clone(),
        })
    }
}

impl List {
    /// A list whose components are made when they are needed.
    pub fn lazy(producer: impl Producer) -> Self {
        Self::node(Node::Lazy(Lazy::new(producer)))
    }

    /// A lazy list that never runs `items` ahead of its readers. An `Err` breaks the list off.
    pub fn on_demand(items: impl Iterator<Item = Outcome> + Send + 'static) -> Self {
        Self::lazy(lazy::OnDemand(items))
    }

    /// The list that `value` is, which is not looked at until the list is read. If it is ⊥, or no
    /// list, the list breaks off at once.
    #[inline]
    pub fn eventually(value: Value) -> Self {
        match value {
            Value::List(list) => list,
            other => Self::lazy(Chain::eventually(other)),
        }
    }

    /// `len` components, each made by `item` in turn.
    #[inline]
    pub fn try_from_fn(
        len: usize,
        mut item: impl FnMut(usize) -> Outcome,
    ) -> Result<Self, Failure> {
        let mut failure = None;
        let items = (0..len).map(|index| match failure {
            Some(_) => Value::Null,
            None => item(index).unwrap_or_else(|error| {
                failure = Some(error);
                Value::Null
            }),
        });
        let list = Self::from_exact(items);
        failure.map_or(Ok(list), Err)
    }

    /// Builds the list in one allocation.
    #[inline]
    pub fn from_exact(items: impl ExactSizeIterator<Item = Value>) -> Self {
        Self::of(Repr::Flat(Arc::from_header_and_iter((), items).into()))
    }

    /// A list to be filled in, through [`Self::as_mut_slice`].
    #[inline]
    pub fn nulls(len: usize) -> Self {
        Self::from_exact((0..len).map(|_| Value::Null))
    }

    #[inline(always)]
    fn of(repr: Repr) -> Self {
        Self(ManuallyDrop::new(repr))
    }

    fn node(node: Node) -> Self {
        Self::of(Repr::Node(Arc::new(node)))
    }

    fn as_node(&self) -> Option<&Node> {
        match &*self.0 {
            Repr::Flat(_) => None,
            Repr::Node(node) => Some(node),
        }
    }

    #[inline]
    fn into_node(self) -> Node {
        // SAFETY: the list is not dropped, so nothing touches the field again.
        match unsafe { ManuallyDrop::take(&mut ManuallyDrop::new(self).0) } {
            Repr::Flat(items) => Node::Window(Window::whole(items)),
            Repr::Node(node) => Arc::unwrap_or_clone(node),
        }
    }

    /// The components, if they lie side by side in memory.
    #[inline]
    pub fn as_slice(&self) -> Option<&[Value]> {
        match &*self.0 {
            Repr::Flat(items) => Some(items),
            Repr::Node(node) => match &**node {
                Node::Window(window) => Some(window.as_slice()),
                _ => None,
            },
        }
    }

    /// The components, if they lie side by side and nothing else holds them.
    #[inline]
    pub fn as_mut_slice(&mut self) -> Option<&mut [Value]> {
        match &mut *self.0 {
            Repr::Flat(items) => Arc::get_mut(items),
            Repr::Node(_) => None,
        }
    }

    /// The length, if the whole list is in memory.
    #[inline]
    pub fn known_len(&self) -> Option<usize> {
        match self.as_node() {
            Some(Node::Rope(rope)) => rope.known_len(),
            Some(Node::Shelf(shelf)) => Some(shelf.len()),
            _ => self.as_slice().map(<[Value]>::len),
        }
    }

    #[inline]
    pub fn is_lazy(&self) -> bool {
        self.known_len().is_none()
    }

    pub(super) fn is_shared(&self) -> bool {
        match &*self.0 {
            Repr::Flat(items) => !items.is_unique(),
            Repr::Node(_) => true,
        }
    }

    /// The length, which takes reading a lazy list to its end.
    #[inline]
    pub fn count(self) -> Result<usize, Failure> {
        match (self.known_len(), self.as_node()) {
            (Some(len), _) => Ok(len),
            (None, Some(Node::Rope(_))) => self.into_rope().count(),
            _ => self.into_iter().skip_items(usize::MAX),
        }
    }

    pub fn is_empty(&self) -> Result<bool, Failure> {
        match self.known_len() {
            Some(len) => Ok(len == 0),
            None => Ok(self.get(0)?.is_none()),
        }
    }

    /// The component at `index`, which may be ⊥ or delayed.
    #[inline]
    pub fn get(&self, index: usize) -> Result<Option<Value>, Failure> {
        match self.as_node() {
            Some(Node::Rope(rope)) => rope.get(index),
            Some(Node::Shelf(shelf)) => Ok(shelf.get(index)),
            Some(Node::Lazy(lazy)) => lazy.get(index),
            _ => Ok(self.as_slice().and_then(|items| items.get(index)).cloned()),
        }
    }

    /// Like [`Self::get`], but keeps nothing of a list that nobody else holds.
    #[inline]
    pub fn into_item(mut self, index: usize) -> Result<Option<Value>, Failure> {
        if let Some(items) = self.as_mut_slice() {
            return Ok(items.get_mut(index).map(std::mem::take));
        }
        match &*self.0 {
            Repr::Node(node) if node.is_unique() && self.is_lazy() => {
                let mut cursor = self.into_iter();
                cursor.skip_items(index)?;
                cursor.next_unforced().transpose()
            }
            _ => self.get(index),
        }
    }

    /// The components, of which any may be ⊥ or delayed.
    #[inline]
    pub fn unforced(self) -> impl Iterator<Item = Outcome> + Send {
        cursor::Unforced(self.into_iter())
    }

    /// The unforced components of a list that must have exactly `len`.
    #[inline]
    pub fn exactly(self, len: usize) -> Result<impl Iterator<Item = Outcome>, Failure> {
        let list = match self.known_len() {
            Some(_) => self,
            None => self.unforced().take(len + 1).collect::<Result<Self, _>>()?,
        };
        if list.known_len() == Some(len) {
            return Ok(list.unforced());
        }
        let message = format!("expected a list of exactly {len} components");
        Err(Failure::about(message, &list.into()))
    }

    /// The list without its first `count` components, or empty if it has no more.
    pub fn skip(self, count: usize) -> Result<Self, Failure> {
        if let Some(Node::Rope(_)) = self.as_node() {
            return self.into_rope().skip(count);
        }
        let mut cursor = self.into_iter();
        cursor.skip_items(count)?;
        Ok(cursor.into_list())
    }

    pub fn push_front(self, item: Value) -> Self {
        match self.as_short() {
            Some(items) => std::iter::once(item).chain(items.iter().cloned()).collect(),
            None => self.into_rope().push_front(item).into(),
        }
    }

    pub fn push_back(self, item: Value) -> Self {
        match self.as_short() {
            Some(items) => items.iter().cloned().chain([item]).collect(),
            None => self.into_rope().push_back(item).into(),
        }
    }

    /// The list with the component at `index` replaced, or `None` if it has no such component.
    pub fn set(self, index: usize, item: Value) -> Result<Option<Self>, Failure> {
        let mut list = match self.as_short() {
            Some(items) => Self::from_exact(items.iter().cloned()),
            None => self,
        };
        match list.as_mut_slice() {
            Some(items) => Ok(items.get_mut(index).map(|slot| *slot = item).map(|()| list)),
            None => Ok(list.into_rope().set(index, item)?.map(Self::from)),
        }
    }

    /// Takes time in proportion to the shorter side, and reads no lazy one.
    pub fn concat(self, other: Self) -> Result<Self, Failure> {
        let much_shorter = |ours: usize, theirs: Option<usize>| {
            theirs.is_none_or(|theirs| theirs > COPIED_ITEMS && ours < theirs / 8)
        };
        match (self.known_len(), other.known_len()) {
            (None, None) => Ok(self.into_rope().then(other).into()),
            (Some(left), right) if much_shorter(left, right) => Ok(self
                .into_unforced_vec()?
                .into_iter()
                .rev()
                .fold(other, Self::push_front)),
            (left, Some(right)) if much_shorter(right, left) => Ok(other
                .into_unforced_vec()?
                .into_iter()
                .fold(self, Self::push_back)),
            _ => self.unforced().chain(other.unforced()).collect(),
        }
    }

    /// The components of the components of a list of lists, lazily.
    pub fn joined(self) -> Self {
        Self::lazy(Joined {
            lists: self.into_iter(),
            current: Self::default().into_iter(),
        })
    }

    /// All the components, of which any may be ⊥.
    pub fn into_vec(self) -> Result<Vec<Value>, Failure> {
        gather(self.known_len(), self.into_iter())
    }

    pub fn into_unforced_vec(self) -> Result<Vec<Value>, Failure> {
        gather(self.known_len(), self.unforced())
    }

    /// Reads a lazy list to its end. Whoever else holds the list keeps its components.
    pub fn drain(&self) -> Result<(), Failure> {
        self.clone().count().map(drop)
    }

    fn as_short(&self) -> Option<&[Value]> {
        self.as_slice().filter(|items| items.len() < COPIED_ITEMS)
    }

    fn into_rope(self) -> Rope {
        match self.into_node() {
            Node::Rope(rope) => rope,
            node => Rope::around(Self::node(node)),
        }
    }

    #[inline]
    pub(super) fn set_origin(&mut self, span: &Span) {
        if let Repr::Node(node) = &mut *self.0
            && let Some(Node::Lazy(lazy)) = Arc::get_mut(node)
        {
            lazy.link.set_origin(span);
        }
    }

    /// What makes the components, if none has been made ahead and nothing else holds the list.
    fn sole_feed(&mut self) -> Option<&mut ItemFeed> {
        let Repr::Node(node) = &mut *self.0 else {
            return None;
        };
        match Arc::get_mut(node)? {
            Node::Lazy(lazy) if lazy.window.range.is_empty() => lazy.link.sole_feed()?.as_mut(),
            _ => None,
        }
    }

    pub(super) fn advise(&self, advice: &Advice) {
        match self.as_node() {
            Some(Node::Lazy(lazy)) => lazy.link.advise(advice),
            Some(Node::Rope(rope)) => rope.middle().advise(advice),
            _ => {}
        }
    }
}

fn gather(len: Option<usize>, items: impl Iterator<Item = Outcome>) -> Result<Vec<Value>, Failure> {
    let mut gathered = Vec::with_capacity(len.unwrap_or(0));
    for item in items {
        gathered.push(item?);
    }
    Ok(gathered)
}

impl Drop for List {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: the field is not touched again.
        match unsafe { ManuallyDrop::take(&mut self.0) } {
            // Most lists are a few ints or words, which are not worth a call each.
            Repr::Flat(items) if items.is_unique() && items.iter().all(Value::owns_nothing) => {
                let items = Arc::into_raw(items) as *const [ManuallyDrop<Value>];
                // SAFETY: it is the pointer just given up, and `ManuallyDrop` has the same layout.
                drop(unsafe { Arc::from_raw_slice(items) });
            }
            repr => stack::guard(|| drop(repr)),
        }
    }
}

impl Default for List {
    fn default() -> Self {
        Self::from([])
    }
}

impl From<Rope> for List {
    fn from(rope: Rope) -> Self {
        Self::node(Node::Rope(rope))
    }
}

impl From<Window> for List {
    fn from(window: Window) -> Self {
        match window.items {
            Some(items) if window.range.len() == items.len() => Self::of(Repr::Flat(items)),
            // A short tail is copied, so that it does not pin a long list.
            Some(ref items) if window.range.len() > items.len() / 4 => {
                Self::node(Node::Window(window))
            }
            _ => Self::from_exact(window.as_slice().iter().cloned()),
        }
    }
}

impl From<Vec<Value>> for List {
    fn from(items: Vec<Value>) -> Self {
        Self::of(Repr::Flat(items.into()))
    }
}

impl<const N: usize> From<[Value; N]> for List {
    #[inline]
    fn from(items: [Value; N]) -> Self {
        Self::from_exact(items.into_iter())
    }
}

impl FromIterator<Value> for List {
    fn from_iter<I: IntoIterator<Item = Value>>(items: I) -> Self {
        Self::of(Repr::Flat(items.into_iter().collect()))
    }
}
