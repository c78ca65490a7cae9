package lua

// A tree is a node of the syntax tree.
type tree interface{ lineNumber() int }

// onLine is the line that an error in a node is blamed on. As in C Lua, that is
// where an operation's last operand ends, and where a call's arguments begin.
type onLine int

func (l onLine) lineNumber() int { return int(l) }

// Expressions.
type (
	literalExpr struct {
		onLine
		value Value
	}
	varargExpr struct{ onLine }
	nameExpr   struct {
		onLine
		name string
	}
	indexExpr struct {
		onLine
		object, key tree
	}
	callExpr struct { // also a statement
		onLine
		callee tree // or the receiver, if there is a method
		method string
		args   []tree
	}
	firstExpr struct { // a call or "..." in parentheses, which keep only its first value
		onLine
		values tree
	}
	functionExpr struct {
		onLine
		params                []string
		variadic, usesVarargs bool
		body                  []tree
	}
	tableExpr struct {
		onLine
		fields []tableField
	}
	tableField struct{ key, value tree } // a list item has no key
	unaryExpr  struct {
		onLine
		op      string
		operand tree
	}
	binaryExpr struct {
		onLine
		op          string
		left, right tree
	}
)

// Statements.
type (
	localStmt struct {
		onLine
		names     []string
		values    []tree
		recursive bool // "local function", whose name is in sight in its own body
	}
	assignStmt struct {
		onLine
		targets, values []tree
	}
	doStmt struct {
		onLine
		body []tree
	}
	ifStmt struct {
		onLine
		clauses []clause
	}
	clause struct {
		test tree // nil for "else"
		body []tree
	}
	whileStmt struct {
		onLine
		clause
	}
	repeatStmt struct {
		onLine
		clause
	}
	forStmt struct {
		onLine
		names   []string
		numeric bool
		values  []tree // the bounds and the step, or what follows "in"
		body    []tree
	}
	returnStmt struct {
		onLine
		values []tree
	}
	breakStmt struct{ onLine }
)
