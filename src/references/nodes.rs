//! Small steps through a syntax tree.

use tree_sitter::Node;

/// Visits `root` and the named nodes below it in order, going into those for which `visit` returns
/// true. It does not recurse, since the text decides how deep a tree is.
pub fn walk<'t>(root: Node<'t>, mut visit: impl FnMut(Node<'t>) -> bool) {
    let mut pending = vec![root];
    while let Some(node) = pending.pop() {
        if visit(node) {
            pending.extend(children(node).into_iter().rev());
        }
    }
}

/// The named children, without comments.
pub fn children(node: Node) -> Vec<Node> {
    node.named_children(&mut node.walk()).filter(|child| child.kind() != "comment").collect()
}

pub fn text_of<'s>(node: Node, source: &'s str) -> &'s str {
    source.get(node.byte_range()).unwrap_or_default()
}

pub fn field_text<'s>(node: Node, field: &str, source: &'s str) -> Option<&'s str> {
    node.child_by_field_name(field).map(|child| text_of(child, source))
}

pub fn line_of(node: Node) -> usize {
    node.start_position().row + 1
}
