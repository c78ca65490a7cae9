package command

import "strings"

// lookup finds a name in any letter case.
func lookup(names map[string]*Spec, name []byte) *Spec {
	const longestName = 256
	if len(name) > longestName {
		return nil
	}
	var buffer [32]byte
	return names[string(appendLower(buffer[:0], name))]
}

// resolve finds the command or subcommand that args ask for. With the wrong number of
// arguments it returns the command as well as the error.
func resolve(names map[string]*Spec, args [][]byte) (*Spec, error) {
	spec := lookup(names, args[0])
	if spec == nil {
		return nil, errUnknownCommand(args)
	}
	if spec.children != nil && len(args) > 1 {
		child := lookup(spec.children, args[1])
		if child == nil {
			return nil, errorf("ERR unknown subcommand '%s'. Try %s HELP.", clip(args[1], 128), strings.ToUpper(string(args[0])))
		}
		spec = child
	}
	if !spec.accepts(len(args)) {
		return spec, errArity(spec.Name)
	}
	return spec, nil
}

// recentCommands spares most commands the folding of their name's case and the look-up in a map.
// It holds short names as they were typed, a byte at a time after their length.
type recentCommands [256]struct {
	name uint64
	spec *Spec // one without subcommands
}

// resolve is the function of that name for the commands that clients may use.
func (e *Engine) resolve(args [][]byte) (*Spec, error) {
	const longestName, golden = 7, 0x9E3779B97F4A7C15
	if len(args[0]) > longestName {
		return resolve(e.commands, args)
	}
	name := uint64(len(args[0]))
	for _, c := range args[0] {
		name = name<<8 | uint64(c)
	}
	recent := &e.recent[name*golden>>56]
	if recent.name == name && recent.spec != nil && recent.spec.accepts(len(args)) {
		return recent.spec, nil
	}
	spec, err := resolve(e.commands, args)
	if spec != nil && spec.parent == nil && spec.children == nil {
		recent.name, recent.spec = name, spec
	}
	return spec, err
}
