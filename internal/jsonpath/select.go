package jsonpath

import (
	"bytes"
	"cmp"
	"errors"
	"regexp"
	"slices"
	"strconv"
)

// ErrTooMuchWork is returned for a path, such as $..*..*..*, that visits the same nodes over and over.
var ErrTooMuchWork = errors.New("the path matches too many times")

// A step leads from a node to some of its children or, if deep, to those of every node within it.
type step struct {
	deep      bool
	selectors []selector
}

type selector func(s *search, from *Node, found []*Node) []*Node

type search struct {
	root   *Node
	budget int // of nodes to visit
}

// Select returns the nodes that the path matches, in the document's order.
func (p *Path) Select(root *Node) ([]*Node, error) {
	const leastBudget, visitsPerNode = 1 << 20, 16
	s := &search{root: root, budget: leastBudget + visitsPerNode*root.count()}
	if found := s.follow(p.steps, root); s.budget >= 0 {
		return found, nil
	}
	return nil, ErrTooMuchWork
}

func (n *Node) count() int {
	count := 1
	for i := range n.children {
		count += n.children[i].count()
	}
	return count
}

func (s *search) follow(steps []step, from *Node) []*Node {
	nodes := []*Node{from}
	for _, step := range steps {
		var next []*Node
		for _, node := range nodes {
			next = s.take(step, node, next)
		}
		nodes = next
	}
	return nodes
}

func (s *search) take(step step, from *Node, found []*Node) []*Node {
	for _, selects := range step.selectors {
		if s.budget -= 1 + len(from.children); s.budget < 0 {
			return nil
		}
		found = selects(s, from, found)
	}
	for i := 0; step.deep && i < len(from.children); i++ {
		found = s.take(step, &from.children[i], found)
	}
	return found
}

func named(name string) selector {
	return func(_ *search, from *Node, found []*Node) []*Node {
		if member := from.member(name); member != nil {
			return append(found, member)
		}
		return found
	}
}

func indexed(index int) selector {
	return func(_ *search, from *Node, found []*Node) []*Node {
		at := index
		if at < 0 {
			at += len(from.children)
		}
		if from.isArray() && 0 <= at && at < len(from.children) {
			return append(found, &from.children[at])
		}
		return found
	}
}

func sliced(start, end, stride int) selector {
	return func(_ *search, from *Node, found []*Node) []*Node {
		n := len(from.children)
		place := func(i int) int {
			if i < 0 {
				i += n
			}
			return min(max(i, 0), n)
		}
		for i := place(start); from.isArray() && i < place(end); i += min(stride, n) {
			found = append(found, &from.children[i])
		}
		return found
	}
}

// A condition decides whether a filter takes a node.
type condition func(s *search, node *Node) bool

func filtered(holds condition) selector {
	return func(s *search, from *Node, found []*Node) []*Node {
		for i := range from.children {
			if holds(s, &from.children[i]) {
				found = append(found, &from.children[i])
			}
		}
		return found
	}
}

func always(*search, *Node) bool { return true }

// An operand gives a side of a comparison, or nil if it matches nothing.
type operand func(s *search, node *Node) *Node

func comparison(left operand, operator string, right operand) condition {
	return func(s *search, node *Node) bool {
		a, b := left(s, node), right(s, node)
		if a == nil || b == nil {
			return false
		}
		if operator == "=~" {
			return matches(s, a, b)
		}
		order, ordered := compare(a, b)
		switch equal := s.equal(a, b); operator {
		case "==":
			return equal
		case "!=":
			return !equal
		case "<", "<=":
			return ordered && order < 0 || equal && operator == "<="
		default:
			return ordered && order > 0 || equal && operator == ">="
		}
	}
}

func matches(s *search, text, pattern *Node) bool {
	if s.budget -= len(pattern.text); !text.isString() || !pattern.isString() || s.budget < 0 {
		return false
	}
	matched, _ := regexp.MatchString(unquote(pattern.text), unquote(text.text)) // a bad pattern matches nothing
	return matched
}

// compare orders two strings or two numbers.
func compare(a, b *Node) (order int, ordered bool) {
	if a.isString() && b.isString() {
		return cmp.Compare(unquote(a.text), unquote(b.text)), true
	}
	i, errI := strconv.ParseInt(string(a.text), 10, 64)
	j, errJ := strconv.ParseInt(string(b.text), 10, 64)
	if errI == nil && errJ == nil {
		return cmp.Compare(i, j), true
	}
	x, errX := strconv.ParseFloat(string(a.text), 64)
	y, errY := strconv.ParseFloat(string(b.text), 64)
	return cmp.Compare(x, y), errX == nil && errY == nil
}

func (s *search) equal(a, b *Node) bool {
	if order, ordered := compare(a, b); ordered {
		return order == 0
	}
	s.budget -= len(a.children)
	return s.budget >= 0 && bytes.Equal(a.text, b.text) && slices.EqualFunc(a.children, b.children, func(x, y Node) bool {
		return bytes.Equal(x.name, y.name) && s.equal(&x, &y)
	})
}
