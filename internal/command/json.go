package command

import (
	"github.com/thaw/thaw/internal/jsonpath"
)

// The JSON module's documents can be read, though not changed.
var jsonCommands = []Spec{
	{Name: "json.get", Arity: -2, Flags: ReadOnly, Keys: firstKey(RO | Access), Run: jsonGet},
	{Name: "json.mget", Arity: -3, Flags: ReadOnly, Keys: keyRange(1, -2, 1, RO|Access), Run: jsonMGet},
	{Name: "json.type", Arity: -2, Flags: ReadOnly, Keys: firstKey(RO | Access), Run: jsonType},
}

// document returns nil for a missing key.
func (c *Call) document(key []byte) (*jsonpath.Node, error) {
	text, found, err := c.DB.JSON(key)
	if !found {
		return nil, err
	}
	return jsonpath.Parse(text)
}

// jsonResult returns the array of a path's matches or, with first, only the first of them.
func jsonResult(root *jsonpath.Node, path *jsonpath.Path, first bool) (*jsonpath.Node, error) {
	switch found, err := path.Select(root); {
	case err != nil:
		return nil, err
	case !first:
		return jsonpath.Array(found), nil
	case len(found) == 0:
		return nil, errorf("ERR Path '%s' does not exist", path.Full)
	default:
		return found[0], nil
	}
}

func jsonGet(c *Call) error {
	var layout jsonpath.Layout
	options := map[string]*[]byte{"indent": &layout.Indent, "newline": &layout.Newline, "space": &layout.Space}
	var names []string
	for args := c.Args[2:]; len(args) > 0; args = args[1:] {
		switch option := options[string(appendLower(nil, args[0]))]; {
		case option != nil && len(args) == 1:
			return errArity("json.get")
		case option != nil:
			*option, args = args[1], args[1:]
		case !is(args[0], "noescape"):
			names = append(names, string(args[0]))
		}
	}
	root, err := c.document(c.Args[1])
	if root == nil {
		c.Reply.Null()
		return err
	}
	if root, err = jsonSelection(root, names); err != nil {
		return err
	}
	text, err := layout.Text(root, int(c.Config().ProtoMaxBulkLen))
	c.Reply.Bulk(text)
	return err
}

// jsonSelection returns the result of one path, or an object of those of several.
func jsonSelection(root *jsonpath.Node, names []string) (*jsonpath.Node, error) {
	const mostPaths = 1000
	if len(names) > mostPaths {
		return nil, errorf("ERR at most %d paths can be given", mostPaths)
	}
	paths, legacy := make([]*jsonpath.Path, len(names)), true
	for i, name := range names {
		path, err := jsonpath.Compile(name)
		if err != nil {
			return nil, err
		}
		paths[i], legacy = path, legacy && path.Legacy
	}
	results := jsonpath.Object()
	for i, path := range paths {
		result, err := jsonResult(root, path, legacy)
		if err != nil || len(paths) == 1 {
			return result, err
		}
		results.Add(names[i], result)
	}
	if len(paths) == 0 {
		return root, nil
	}
	return results, nil
}

func jsonMGet(c *Call) error {
	keys := c.Args[1 : len(c.Args)-1]
	path, err := jsonpath.Compile(string(c.Args[len(c.Args)-1]))
	if err != nil {
		return err
	}
	c.Reply.Array(len(keys))
	for _, key := range keys {
		// As in MGET, a key that gives no answer is null.
		node, _ := c.document(key)
		if node != nil {
			node, _ = jsonResult(node, path, path.Legacy)
		}
		if node == nil {
			c.Reply.Null()
			continue
		}
		text, err := new(jsonpath.Layout).Text(node, int(c.Config().ProtoMaxBulkLen))
		if err != nil {
			return err
		}
		c.Reply.Bulk(text)
	}
	return nil
}

func jsonType(c *Call) error {
	name := "."
	if len(c.Args) > 3 {
		return errArity("json.type")
	} else if len(c.Args) == 3 {
		name = string(c.Args[2])
	}
	path, err := jsonpath.Compile(name)
	if err != nil {
		return err
	}
	root, err := c.document(c.Args[1])
	var found []*jsonpath.Node
	if root != nil {
		found, err = path.Select(root)
	}
	if c.Reply.Protocol() == 3 {
		c.Reply.Array(1) // as the module does
	}
	switch {
	case root == nil || path.Legacy && len(found) == 0:
		c.Reply.Null()
	case path.Legacy:
		c.Reply.BulkString(found[0].Type())
	default:
		c.Reply.Array(len(found))
		for _, node := range found {
			c.Reply.BulkString(node.Type())
		}
	}
	return err
}
