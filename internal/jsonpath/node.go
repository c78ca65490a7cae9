package jsonpath

import (
	"bytes"
	"encoding/json"
	"errors"
	"strconv"
)

// A Node is a value in a document. Scalars and names keep their text as it was stored, and objects their order.
type Node struct {
	text     []byte // a scalar's, or the opening bracket
	name     []byte // in quotes, if the node is a member of an object
	children []Node
}

var errNotJSON = errors.New("the document is not valid JSON")

// Parse reads a document, and keeps pointers into text.
func Parse(text []byte) (*Node, error) {
	if !json.Valid(text) { // which also limits the depth
		return nil, errNotJSON
	}
	node, _ := parseValue(text)
	return &node, nil
}

const separators = " \t\r\n,:"

// parseValue trusts its text to be valid.
func parseValue(text []byte) (node Node, rest []byte) {
	node.text, rest = token(text)
	if !node.isObject() && !node.isArray() {
		return node, rest
	}
	for {
		next, after := token(rest)
		if next[0] == '}' || next[0] == ']' {
			return node, after
		}
		var child Node
		if node.isObject() {
			child, rest = parseValue(after)
			child.name = next
		} else {
			child, rest = parseValue(rest)
		}
		node.children = append(node.children, child)
	}
}

func token(text []byte) (token, rest []byte) {
	text = bytes.TrimLeft(text, separators)
	end := 1
	switch text[0] {
	case '{', '}', '[', ']':
	case '"':
		for ; text[end] != '"'; end++ {
			if text[end] == '\\' {
				end++
			}
		}
		end++
	default:
		if end = bytes.IndexAny(text, separators+"]}"); end < 0 {
			end = len(text)
		}
	}
	return text[:end], text[end:]
}

// Array returns an array of the given nodes.
func Array(nodes []*Node) *Node {
	array := &Node{text: []byte("[")}
	for _, node := range nodes {
		array.children = append(array.children, Node{text: node.text, children: node.children})
	}
	return array
}

// Object returns an object without members.
func Object() *Node { return &Node{text: []byte("{")} }

// Add gives an object a member, unless it has one of that name.
func (n *Node) Add(name string, value *Node) {
	if n.member(name) == nil {
		n.children = append(n.children, Node{text: value.text, name: quote(name), children: value.children})
	}
}

func (n *Node) isObject() bool { return n.text[0] == '{' }
func (n *Node) isArray() bool  { return n.text[0] == '[' }
func (n *Node) isString() bool { return n.text[0] == '"' }

func (n *Node) member(name string) *Node {
	for i := range n.children {
		if child := &n.children[i]; child.name != nil && unquote(child.name) == name {
			return child
		}
	}
	return nil
}

// Type returns the name that JSON.TYPE gives the value.
func (n *Node) Type() string {
	switch n.text[0] {
	case '{':
		return "object"
	case '[':
		return "array"
	case '"':
		return "string"
	case 't', 'f':
		return "boolean"
	case 'n':
		return "null"
	}
	if _, err := strconv.ParseInt(string(n.text), 10, 64); err == nil {
		return "integer"
	}
	return "number"
}

func unquote(quoted []byte) (s string) {
	if bytes.IndexByte(quoted, '\\') < 0 {
		return string(quoted[1 : len(quoted)-1])
	}
	_ = json.Unmarshal(quoted, &s) // the text has been validated
	return s
}

func quote(s string) []byte {
	var quoted bytes.Buffer
	encoder := json.NewEncoder(&quoted)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(s) // a string always can be
	return bytes.TrimSpace(quoted.Bytes())
}
