package thaw_test

import (
	"flag"
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "add new exported declarations to "+promisedAPI)

const (
	module      = "github.com/thaw/thaw"
	promisedAPI = "testdata/api.txt"
)

// Other modules may use any line of the list, so -update only adds to it.
func TestExportedAPIIsKept(t *testing.T) {
	text, err := os.ReadFile(promisedAPI)
	if err != nil {
		t.Fatal(err)
	}
	promised := strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' || r == '\r' })
	exported := slices.Concat(declarations(t, module), declarations(t, module+"/rdb"))
	for _, line := range promised {
		if !slices.Contains(exported, line) {
			t.Errorf("gone or changed: %s", line)
		}
	}
	if *update && !t.Failed() {
		if err := os.WriteFile(promisedAPI, []byte(strings.Join(exported, "\n")+"\n"), 0o644); err != nil {
			t.Fatal(err)
		}
		return
	}
	for _, line := range exported {
		if !slices.Contains(promised, line) {
			t.Errorf("not in %s; if it is to be kept for ever, run with -update: %s", promisedAPI, line)
		}
	}
}

// declarations returns a sorted line for each exported name, field and method of a package.
func declarations(t *testing.T, path string) (lines []string) {
	t.Helper()
	pkg, err := importer.ForCompiler(token.NewFileSet(), "gc", openCompiled).Import(path)
	if err != nil {
		t.Fatal(err)
	}
	add := func(name, kind string, typ types.Type) {
		lines = append(lines, fmt.Sprintf("%s.%s: %s %s", pkg.Name(), name, kind, describe(typ)))
	}
	for _, name := range pkg.Scope().Names() {
		if !token.IsExported(name) {
			continue
		}
		switch object := pkg.Scope().Lookup(name).(type) {
		case *types.Const:
			add(name, "const", object.Type())
		case *types.Var:
			add(name, "var", object.Type())
		case *types.Func:
			add(name, "function", object.Type())
		case *types.TypeName:
			add(name, "type", object.Type().Underlying())
			members(object.Type(), func(member, kind string, typ types.Type) { add(name+"."+member, kind, typ) })
		}
	}
	slices.Sort(lines)
	return lines
}

func openCompiled(path string) (io.ReadCloser, error) {
	file, err := exec.Command("go", "list", "-export", "-f", "{{.Export}}", path).Output()
	if err != nil {
		return nil, fmt.Errorf("go list -export %s: %w", path, err)
	}
	return os.Open(strings.TrimSpace(string(file)))
}

// members visits a type's exported fields and methods.
func members(typ types.Type, visit func(name, kind string, typ types.Type)) {
	if s, ok := typ.Underlying().(*types.Struct); ok {
		for field := range s.Fields() {
			if field.Exported() && field.Embedded() {
				visit(field.Name(), "embedded field", field.Type())
			} else if field.Exported() {
				visit(field.Name(), "field", field.Type())
			}
		}
	}
	ofValue := types.NewMethodSet(typ)
	for selection := range types.NewMethodSet(types.NewPointer(typ)).Methods() {
		method, kind := selection.Obj(), "method"
		if ofValue.Lookup(method.Pkg(), method.Name()) == nil {
			kind = "pointer method"
		}
		if method.Exported() {
			visit(method.Name(), kind, method.Type())
		}
	}
}

// describe prints a type without what no caller can depend on: the names of
// parameters and of unexported types. A struct's fields have lines of their own.
func describe(typ types.Type) string {
	switch typ := typ.(type) {
	case *types.Struct:
		return "struct"
	case *types.Pointer:
		return "*" + describe(typ.Elem())
	case *types.Named:
		if typ.Obj().Pkg() != nil && !typ.Obj().Exported() {
			return "unexported"
		}
	case *types.Signature:
		text := "func" + describeTuple(typ.Params(), typ.Variadic())
		if typ.Results().Len() > 0 {
			text += " " + describeTuple(typ.Results(), false)
		}
		return text
	}
	return types.TypeString(typ, (*types.Package).Name)
}

func describeTuple(tuple *types.Tuple, variadic bool) string {
	var parts []string
	for v := range tuple.Variables() {
		parts = append(parts, describe(v.Type()))
	}
	if last := len(parts) - 1; variadic {
		parts[last] = "..." + strings.TrimPrefix(parts[last], "[]")
	}
	return "(" + strings.Join(parts, ", ") + ")"
}
