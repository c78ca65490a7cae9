package command

import "github.com/thaw/thaw/internal/manual"

// helpCommand is the HELP row of any command with subcommands.
var helpCommand = Spec{Name: "help", Arity: 2, Flags: anyTime, Run: func(c *Call) error {
	lines := manual.Help(c.spec.parent.Name)
	c.Reply.Array(len(lines))
	for _, line := range lines {
		c.Reply.Status(line)
	}
	return nil
}}

func commandDocs(c *Call) error {
	writeValue(c.Reply, documentCommands(c.namedCommands()))
	return nil
}

func documentCommands(specs []*Spec) (docs replyRecord) {
	seen := map[*Spec]bool{nil: true}
	for _, spec := range specs {
		if !seen[spec] {
			seen[spec], docs = true, append(docs, spec.Name, spec.document())
		}
	}
	return docs
}

func (s *Spec) document() replyRecord {
	page, _ := manual.Lookup(s.Name)
	doc := replyRecord{"summary", page.Summary, "since", page.Since, "group", page.Group}
	if page.Deprecated {
		doc = append(doc, "doc_flags", replyFlags{"deprecated"})
	}
	if arguments := page.Arguments(); len(arguments) > 0 {
		doc = append(doc, "arguments", s.documentArguments(arguments, new(int)))
	}
	if s.children != nil {
		doc = append(doc, "subcommands", documentCommands(s.subcommands()))
	}
	return doc
}

// documentArguments pairs the keys in the syntax with the key specs, in order. keys counts those so far.
func (s *Spec) documentArguments(arguments []manual.Argument, keys *int) (docs []any) {
	for _, a := range arguments {
		doc := replyRecord{"name", a.Name, "type", a.Type}
		if a.Arguments == nil {
			doc = append(doc, "display_text", a.Name)
		}
		if a.Type == "key" && len(s.Keys) > 0 {
			doc = append(doc, "key_spec_index", min(*keys, len(s.Keys)-1))
			*keys++
		}
		if a.Token != "" {
			doc = append(doc, "token", a.Token)
		}
		if flags := a.Flags(); flags != nil {
			doc = append(doc, "flags", replyFlags(flags))
		}
		if a.Arguments != nil {
			doc = append(doc, "arguments", s.documentArguments(a.Arguments, keys))
		}
		docs = append(docs, doc)
	}
	return docs
}
