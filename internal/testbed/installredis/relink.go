package main

import (
	"bytes"
	"debug/elf"
	"encoding/binary"
	"errors"
	"strings"
)

var le = binary.LittleEndian

// relink edits an executable that was linked against glibc 2.38 so that it loads on Debian
// 12's 2.36. It points the few imports that are too new at their older twins, and changes no
// machine code.
func relink(image []byte) error {
	file, err := elf.NewFile(bytes.NewReader(image))
	if err != nil {
		return err
	}
	symbols, needs := file.SectionByType(elf.SHT_DYNSYM), file.SectionByType(elf.SHT_GNU_VERNEED)
	if symbols == nil || needs == nil {
		return errors.New("the executable is not dynamically linked")
	}
	content := func(s *elf.Section) []byte { return image[s.Offset:][:s.Size] }
	names := stringTable(content(file.Sections[symbols.Link]))
	renameSymbols(content(symbols), names)
	lowerVersions(content(needs), names)
	return nil
}

// A stringTable holds names that end in a zero byte, and that others refer to by offset.
type stringTable []byte

func (t stringTable) at(offset uint32) string {
	name, _, _ := bytes.Cut(t[offset:], []byte{0})
	return string(name)
}

// renameSymbols edits entries of this layout: name (4 bytes), binding and type (1), 19 more.
func renameSymbols(symbols []byte, names stringTable) {
	const c23 = "__isoc23_" // __isoc23_strtol is strtol, with binary literals added
	for ; len(symbols) > 0; symbols = symbols[elf.Sym64Size:] {
		offset := le.Uint32(symbols)
		switch name := names.at(offset); {
		case strings.HasPrefix(name, c23):
			le.PutUint32(symbols, offset+uint32(len(c23)))
		case name == "_ZSt21ios_base_library_initv": // never called, so it may be missing
			symbols[4] = elf.ST_INFO(elf.STB_WEAK, elf.ST_TYPE(symbols[4]))
		}
	}
}

// lowerVersions edits the list of libraries, each with a list of the versions needed of it.
// Links are relative, and zero at the end:
//
//	library: 8 bytes | first version (4) | next library (4)
//	version: hash of name (4) | 4 bytes | name (4) | next version (4)
func lowerVersions(library []byte, names stringTable) {
	for {
		for version := library[le.Uint32(library[8:]):]; ; version = version[le.Uint32(version[12:]):] {
			offset := le.Uint32(version[8:])
			switch names.at(offset) {
			case "GLIBC_2.38":
				offset = uint32(bytes.Index(names, []byte("GLIBC_2.2.5\x00")))
			case "GLIBCXX_3.4.32":
				names[int(offset)+len("GLIBCXX_3.4")] = 0
			}
			le.PutUint32(version, elfHash(names.at(offset)))
			le.PutUint32(version[8:], offset)
			if le.Uint32(version[12:]) == 0 {
				break
			}
		}
		if le.Uint32(library[12:]) == 0 {
			return
		}
		library = library[le.Uint32(library[12:]):]
	}
}

func elfHash(name string) (hash uint32) {
	for _, c := range []byte(name) {
		hash = hash<<4 + uint32(c)
		hash = (hash ^ hash>>28<<4) & 0x0fffffff
	}
	return hash
}
