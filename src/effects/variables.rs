//! A shell's variables, over the environment that it inherited.

use std::rc::Rc;

use imbl::OrdMap;
use imbl::ordmap::DiffItem;

use super::holes::{Holes, NAME};
use super::value::Value;
use crate::host::machine::Machine;
use crate::rules::lists::{BASH_OTHER_VARIABLES, BASH_WORD_VARIABLES};

const DEFAULT_SEPARATORS: &str = " \t\n";

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Variable {
    /// None if it is unset, and one unless it is an array.
    pub items: Vec<Value>,
    /// Which item has which index is not known.
    pub unordered: bool,
    /// The indices below the last that have no item, in order.
    pub gaps: Vec<usize>,
    pub exported: bool,
    pub readonly: bool,
    /// Bash changes what is assigned to it, as with `declare -i`.
    pub converted: bool,
    /// `declare -n`: its value names the variable that is meant.
    pub refers: bool,
    /// To zsh, an array of one item is another thing than a text.
    pub is_array: bool,
}

pub type Slot = Option<Rc<Variable>>;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Variables {
    assigned: OrdMap<Rc<str>, Rc<Variable>>,
    /// The guard's own environment shows through.
    pub inherits: bool,
    /// Code that was not seen may have set any variable.
    pub open: bool,
}

impl Variable {
    pub fn scalar(value: Value) -> Self {
        Self { items: vec![value], ..Self::default() }
    }

    fn unknown() -> Self {
        Self { unordered: true, exported: true, ..Self::scalar(Value::unknown()) }
    }

    /// The item at an index, which may not be known.
    pub fn item(&self, index: Option<i64>) -> Option<Value> {
        match index.filter(|_| !self.unordered) {
            Some(index) => {
                let length = self.items.len() + self.gaps.len();
                let from_end = || length.checked_sub(index.unsigned_abs().try_into().ok()?);
                let index = usize::try_from(index).ok().or_else(from_end)?;
                self.items.get(self.position(index)?).cloned()
            }
            None => {
                let mut any = self.items.iter().cloned().reduce(|a, b| a.join(&b))?;
                if !self.gaps.is_empty() || self.items.iter().any(|item| item.taint.splits) {
                    any = any.join(&Value::unknown());
                }
                any.taint.approximate = true;
                Some(any)
            }
        }
    }

    /// Where among the items this index is or would come, unless it is a gap.
    fn position(&self, index: usize) -> Option<usize> {
        self.gaps.binary_search(&index).err().map(|gaps_before| index - gaps_before)
    }

    /// The item at this index of an ordered array, which starts empty if there was none.
    pub fn entry(&mut self, index: usize) -> &mut Value {
        let length = self.items.len() + self.gaps.len();
        self.gaps.extend(length..=index);
        let gaps_before = self.gaps.partition_point(|gap| *gap < index);
        if self.gaps.get(gaps_before) == Some(&index) {
            self.gaps.remove(gaps_before);
            self.items.insert(index - gaps_before, Value::default());
        }
        &mut self.items[index - gaps_before]
    }

    /// Unsets the item at this index of an ordered array.
    pub fn remove(&mut self, index: usize) {
        if let Some(position) = self.position(index).filter(|at| *at < self.items.len()) {
            self.items.remove(position);
            self.gaps.insert(index - position, index);
        }
        while self.gaps.last().is_some_and(|last| last + 1 >= self.items.len() + self.gaps.len()) {
            self.gaps.pop();
        }
    }

    fn join(&self, other: &Self) -> Self {
        let pairs = self.items.iter().zip(&other.items);
        let mut joined = Self { items: pairs.map(|(a, b)| a.join(b)).collect(), ..self.clone() };
        if self.items.len() != other.items.len() {
            let all = self.items.iter().chain(&other.items);
            joined.items = vec![Value::unknown_from(all)];
            joined.unordered = true;
        }
        joined.unordered |= other.unordered;
        if self.gaps != other.gaps {
            (joined.unordered, joined.gaps) = (true, vec![0]);
        }
        if self.is_array != other.is_array {
            joined.items = vec![Value::unknown_from(&joined.items)];
            (joined.unordered, joined.is_array) = (true, true);
        }
        joined.exported |= other.exported;
        joined.readonly &= other.readonly;
        joined
    }
}

impl Variables {
    pub fn new(inherits: bool, open: bool) -> Self {
        Self { assigned: OrdMap::new(), inherits, open }
    }

    /// The variable of this very name, even if it refers to another.
    pub fn own(&self, name: &str, machine: &dyn Machine) -> Rc<Variable> {
        if let Some(assigned) = self.assigned.get(name) {
            return Rc::clone(assigned);
        }
        let is_visible = self.inherits || self.open && name == "HOME";
        let inherited = || machine.variable(name).filter(|_| is_visible);
        let text = match name {
            "IFS" => Some(DEFAULT_SEPARATORS.into()),
            "BASH" => Some("/bin/bash".into()),
            "SHELL" => inherited().or_else(|| Some("/bin/bash".into())),
            "PPID" => {
                let mut parent = Value::new(NAME);
                parent.taint.processes = Some(["kill".into(), "$PPID".into()].into());
                return Rc::new(Variable { items: vec![parent], ..Variable::default() });
            }
            _ if BASH_WORD_VARIABLES.contains(name) => Some(NAME.into()),
            _ if name.starts_with("BASH_") && name != "BASH_ENV"
                || BASH_OTHER_VARIABLES.contains(name) =>
            {
                return Rc::new(Variable::unknown());
            }
            _ => inherited(),
        };
        Rc::new(match text {
            Some(text) => {
                Variable { exported: name != "IFS", ..Variable::scalar(Value::new(text)) }
            }
            None if self.open => Variable::unknown(),
            None => Variable::default(),
        })
    }

    /// The variable that the name stands for, and that one's own name.
    pub fn find(&self, name: &str, machine: &dyn Machine) -> (Rc<str>, Rc<Variable>) {
        let mut name: Rc<str> = name.into();
        for _ in 0..8 {
            let variable = self.own(&name, machine);
            match variable.items.first().filter(|_| variable.refers) {
                Some(other) if crate::syntax::is_name(&other.text) => {
                    name = other.text.as_str().into()
                }
                Some(_) => break,
                None => return (name, variable),
            }
        }
        (name, Rc::new(Variable::unknown()))
    }

    pub fn value(&self, name: &str, machine: &dyn Machine) -> Option<Value> {
        self.find(name, machine).1.item(Some(0))
    }

    /// IFS, which splits as its default does while it is unset.
    pub fn separators(&self, machine: &dyn Machine) -> String {
        self.value("IFS", machine).map_or(DEFAULT_SEPARATORS.into(), |ifs| ifs.text)
    }

    /// What the script itself put there.
    pub fn slot(&self, name: &str) -> Slot {
        self.assigned.get(name).cloned()
    }

    pub fn restore(&mut self, name: &str, slot: Slot) {
        match slot {
            Some(variable) => drop(self.assigned.insert(name.into(), variable)),
            None => drop(self.assigned.remove(name)),
        }
    }

    pub fn put(&mut self, name: &str, variable: Variable) {
        self.restore(name, Some(Rc::new(variable)));
    }

    pub fn forget(&mut self, name: &str) {
        self.put(name, Variable::unknown());
    }

    /// Code that was not seen has run, so no comparison can rely on what was assigned before.
    pub fn doubt(&mut self) {
        self.open = true;
        let is_exact = |variable: &Variable| variable.items.iter().any(Value::is_exact);
        for (name, variable) in self.assigned.clone().iter().filter(|(_, one)| is_exact(one)) {
            let mut doubted = Variable::clone(variable);
            doubted.items.iter_mut().for_each(|item| item.taint.approximate = true);
            self.put(name, doubted);
        }
    }

    /// What a new shell gets.
    pub fn exported(&self) -> Self {
        let mut child = Self::new(self.inherits, self.open);
        for (name, variable) in self.assigned.iter().filter(|(name, _)| &***name != "IFS") {
            let count = usize::from(variable.exported && !variable.is_array);
            let items = variable.items.iter().take(count).cloned().collect();
            child.put(name, Variable { items, exported: variable.exported, ..Variable::default() });
        }
        child
    }

    pub fn differences(&self, other: &Self) -> Vec<Rc<str>> {
        differing_keys(&self.assigned, &other.assigned)
    }

    /// The first few names that have been assigned, of those that start with a capital.
    pub fn capitalised_names(&self) -> impl Iterator<Item = &str> {
        const MOST: usize = 128;
        self.assigned.keys().map(|name| &**name).take_while(|name| *name < "[").take(MOST)
    }

    /// Whether a variable has a known text here, or none, that it does not have in the other.
    pub fn knows_more_than(&self, other: &Self, machine: &dyn Machine) -> bool {
        let is_known =
            |all: &Self, name| all.value(name, machine).is_none_or(|it| it.text.is_known());
        self.differences(other).iter().any(|name| is_known(self, name) && !is_known(other, name))
    }

    pub fn join(&mut self, other: &Self, machine: &dyn Machine) {
        for name in self.differences(other) {
            self.put(&name, self.own(&name, machine).join(&other.own(&name, machine)));
        }
        self.open |= other.open || self.inherits != other.inherits;
        self.inherits &= other.inherits;
    }
}

/// Takes time by how much differs, not by how much there is.
pub fn differing_keys<V: Clone + PartialEq>(
    a: &OrdMap<Rc<str>, V>,
    b: &OrdMap<Rc<str>, V>,
) -> Vec<Rc<str>> {
    let key = |item: DiffItem<Rc<str>, V>| match item {
        DiffItem::Add(key, _) | DiffItem::Remove(key, _) => Rc::clone(key),
        DiffItem::Update { old: (key, _), .. } => Rc::clone(key),
    };
    if a.ptr_eq(b) { Vec::new() } else { a.diff(b).map(key).collect() }
}
