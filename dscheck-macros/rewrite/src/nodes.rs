//! Looks at each node of a syntax tree. Every visitor has all of syn's traversal compiled for it,
//! in each user's build, so the passes that only read share this one.

use syn::visit::{self, Visit};

macro_rules! nodes {
    ($($variant:ident($ty:ident): $visit:ident,)*) => {
        /// The kinds of node that some pass asks about.
        #[derive(Clone, Copy)]
        pub(crate) enum Node<'a> {
            $($variant(&'a syn::$ty),)*
        }

        impl<'a> Node<'a> {
            /// Calls `enters` on this node, and on those inside each for which it gives true.
            pub(crate) fn walk(self, enters: &mut dyn FnMut(Node<'a>) -> bool) {
                match self {
                    $(Node::$variant(node) => Walker(enters).$visit(node),)*
                }
            }
        }

        impl<'a> Visit<'a> for Walker<'a, '_> {
            $(fn $visit(&mut self, node: &'a syn::$ty) {
                if (self.0)(Node::$variant(node)) {
                    visit::$visit(self, node);
                }
            })*
        }
    };
}

struct Walker<'a, 'f>(&'f mut dyn FnMut(Node<'a>) -> bool);

nodes! {
    Item(Item): visit_item,
    ImplItem(ImplItem): visit_impl_item,
    Signature(Signature): visit_signature,
    Block(Block): visit_block,
    Local(Local): visit_local,
    Expr(Expr): visit_expr,
    Pattern(Pat): visit_pat,
    Type(Type): visit_type,
    Macro(Macro): visit_macro,
    Path(Path): visit_path,
}

impl<'a> Node<'a> {
    /// Whether this node or one inside it passes the test.
    pub(crate) fn any(self, test: &dyn Fn(Node<'a>) -> bool) -> bool {
        let mut found = false;
        self.walk(&mut |node| {
            found = found || test(node);
            !found
        });
        found
    }
}
