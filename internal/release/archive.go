package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"io/fs"
	"time"
)

// A file is a member of an archive, or an archive itself.
type file struct {
	name    string // with forward slashes
	mode    fs.FileMode
	content []byte
}

const (
	plain      fs.FileMode = 0o644
	executable fs.FileMode = 0o755
)

// under returns the files moved into a directory.
func under(dir string, files []file) []file {
	moved := make([]file, len(files))
	for i, f := range files {
		moved[i] = file{dir + "/" + f.name, f.mode, f.content}
	}
	return moved
}

// tarball packs files as .tar.gz. Each directory precedes its files, as dpkg requires.
func tarball(files []file, date time.Time) ([]byte, error) {
	var packed bytes.Buffer
	compressor := gzip.NewWriter(&packed)
	w := tar.NewWriter(compressor)
	add := func(kind byte, f file) error {
		err := w.WriteHeader(&tar.Header{
			Typeflag: kind, Name: f.name, Mode: int64(f.mode), Size: int64(len(f.content)),
			ModTime: date, Uname: "root", Gname: "root", Format: tar.FormatGNU,
		})
		if err == nil {
			_, err = w.Write(f.content)
		}
		return err
	}
	made := make(map[string]bool)
	for _, f := range files {
		for i := range len(f.name) {
			if dir := f.name[:i+1]; f.name[i] == '/' && !made[dir] {
				made[dir] = true
				if err := add(tar.TypeDir, file{name: dir, mode: executable}); err != nil {
					return nil, err
				}
			}
		}
		if err := add(tar.TypeReg, f); err != nil {
			return nil, err
		}
	}
	err := errors.Join(w.Close(), compressor.Close())
	return packed.Bytes(), err
}

// zipped packs files as .zip.
func zipped(files []file, date time.Time) ([]byte, error) {
	var packed bytes.Buffer
	w := zip.NewWriter(&packed)
	for _, f := range files {
		header := &zip.FileHeader{Name: f.name, Method: zip.Deflate, Modified: date.UTC()}
		header.SetMode(f.mode)
		member, err := w.CreateHeader(header)
		if err != nil {
			return nil, err
		}
		if _, err := member.Write(f.content); err != nil {
			return nil, err
		}
	}
	err := w.Close()
	return packed.Bytes(), err
}
