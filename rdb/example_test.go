package rdb_test

import (
	"bytes"
	"fmt"
	"log"
	"os"

	"github.com/thaw/thaw/rdb"
)

func Example() {
	file, err := os.Open("testdata/built/db-selected-twice.rdb")
	if err != nil {
		log.Fatal(err)
	}
	defer file.Close()
	for entry, err := range rdb.NewReader(file).Entries() {
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(entry.DB, entry.Type, string(entry.Key))
	}
	// Output:
	// 0 string a
	// 3 string b
	// 0 string c
}

// A hash is written for Redis 5, and read back.
func ExampleWriter() {
	var hash rdb.Builder
	hash.Reset(rdb.Hash)
	hash.Add(&rdb.Element{Member: []byte("name"), Value: []byte("Ada")})

	var dump bytes.Buffer
	w := rdb.NewWriter(&dump, 9)
	if err := w.Write(&rdb.Entry{Key: []byte("user:1"), Value: hash.Value()}); err != nil {
		log.Fatal(err)
	}
	if err := w.Close(); err != nil {
		log.Fatal(err)
	}

	entry, err := rdb.NewReader(&dump).Next()
	if err != nil {
		log.Fatal(err)
	}
	for field, err := range entry.Value.Elements() {
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%s %s=%s\n", entry.Key, field.Member, field.Value)
	}
	// Output: user:1 name=Ada
}

func ExampleSalvage() {
	cut := []byte("REDIS0011\x00\x01a\x05whole\x00\x01b\x05ha")
	r := rdb.NewBytesReader(cut, rdb.Salvage(), rdb.WithName("dump.rdb"))
	for entry, err := range r.Entries() {
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("kept %s\n", entry.Key)
	}
	for _, damage := range r.Info().Lost {
		fmt.Printf("lost bytes %d to %d: %v\n", damage.Start, damage.End, damage.Err)
	}
	// Output:
	// kept a
	// lost bytes 18 to 24: dump.rdb ends inside key "b" (string) at byte 24, after 1 whole key
}
