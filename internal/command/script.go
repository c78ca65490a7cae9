package command

var scriptCommands = []Spec{}

type scriptState struct{}

// scriptFlags returns the flags by which a command of the scripting category is admitted.
func (e *Engine) scriptFlags(spec *Spec, args [][]byte) Flags { return spec.Flags }

// installScripts replaces the function libraries by a dump's, and adds its scripts to the cache.
func (e *Engine) installScripts(libraries, scripts [][]byte) {}

// libraries returns the source of each function library, for a dump. The slices must never change.
func (e *Engine) libraries() [][]byte { return nil }

// tendScripts runs ten times a second.
func (e *Engine) tendScripts() {}

// scriptInfo writes the fields about scripts in INFO's memory section.
func (e *Engine) scriptInfo(w *infoWriter) {}
