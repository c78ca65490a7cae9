package jsonpath

import (
	"encoding/json"
	"errors"
	"strings"
	"testing"
)

const shop = ` {"name": "caf\u00e9 <1>", "open": true, "owner": null, "a.b": {"x:y": 1},
	"items": [{"id": 1, "price": 2.50, "tags": ["hot", "tea"]}, {"id": 2, "price": 10, "tags": []},
	          {"id": 9007199254740993, "price": 1e2, "note": "it's \"new\""}], "limit": 10, "none": {}}`

func query(t *testing.T, document, path string) (string, error) {
	t.Helper()
	root, err := Parse([]byte(document))
	if err != nil {
		t.Fatal(err)
	}
	compiled, err := Compile(path)
	if err != nil {
		return "", err
	}
	found, err := compiled.Select(root)
	if err != nil {
		return "", err
	}
	text, err := new(Layout).Text(Array(found), 1<<20)
	return string(text), err
}

func TestPaths(t *testing.T) {
	for path, want := range map[string]string{
		"$.name":                    `["caf\u00e9 <1>"]`,
		"name":                      `["caf\u00e9 <1>"]`,
		".items[0].tags":            `[["hot","tea"]]`,
		`["a.b"].x:y`:               `[1]`,
		`$['open', "owner"]`:        `[true,null]`,
		"$.missing":                 `[]`,
		"$.name[0]":                 `[]`,
		"$.items[-1].price":         `[1e2]`,
		"$.items[3]":                `[]`,
		"$.items[0,1].id":           `[1,2]`,
		"$.items[1:].price":         `[10,1e2]`,
		"$.items[:-1].price":        `[2.50,10]`,
		"$.items[::2].price":        `[2.50,1e2]`,
		"$.items[*].tags.*":         `["hot","tea"]`,
		"$..id":                     `[1,2,9007199254740993]`,
		"$..tags[0]":                `["hot"]`,
		"$.none":                    `[{}]`,
		"$.items[?(@.note)].price":  `[1e2]`,
		"$.items[?(!@.note)].id":    `[1,2]`,
		"$.items[?@.price==100].id": `[9007199254740993]`,

		"$.items[?(@.id == 9007199254740992)].id":                  `[]`,
		"$.items[?(@.price <= $.limit)].id":                        `[1,2]`,
		"$.items[?(@.price > 2.5 && @.id != 2 || @.id < 2)].price": `[2.50,1e2]`,
		`$.items[?(@.note == 'it\'s "new"')].price`:                `[1e2]`,
		`$..tags[?(@ =~ "(?i)^T")]`:                                `["tea"]`,
		`$[?(@ == "café <1>")]`:                                    `["caf\u00e9 <1>"]`,
	} {
		if got, err := query(t, shop, path); got != want || err != nil {
			t.Errorf("%s gives %s, %v; want %s", path, got, err, want)
		}
	}
}

func TestBadPaths(t *testing.T) {
	for _, path := range []string{"$.", "$[", "$['a", "$[a]", "$[::0]", "$.a b", "$[?(@.a ==)]", "$[?(@.a]", "$[?" + strings.Repeat("(", 1e5)} {
		if got, err := query(t, shop, path); err == nil {
			t.Errorf("%.20s gives %s, want an error", path, got)
		}
	}
}

func TestWorkAndSizeAreBounded(t *testing.T) {
	deep := strings.Repeat("[", 200) + strings.Repeat("]", 200)
	if _, err := query(t, deep, "$"+strings.Repeat("..*", 20)); !errors.Is(err, ErrTooMuchWork) {
		t.Errorf("got %v", err)
	}
	root, _ := Parse([]byte(deep))
	if _, err := (&Layout{Indent: make([]byte, 1<<16)}).Text(root, 1<<20); !errors.Is(err, ErrTooLong) {
		t.Errorf("got %v", err)
	}
}

func TestLayout(t *testing.T) {
	root, _ := Parse([]byte(`{"a":[1,{}],"b":[]}`))
	got, _ := (&Layout{Indent: []byte("\t"), Newline: []byte("\n"), Space: []byte(" ")}).Text(root, 100)
	if want := "{\n\t\"a\": [\n\t\t1,\n\t\t{}\n\t],\n\t\"b\": []\n}"; string(got) != want {
		t.Errorf("got %s", got)
	}
}

func FuzzSelect(f *testing.F) {
	f.Add(shop, "$.items[?(@.price > 2 && @.tags[0] =~ 'h')]..[0,'id',1:2]")
	f.Fuzz(func(t *testing.T, document, path string) {
		if !json.Valid([]byte(document)) {
			return
		}
		if got, err := query(t, document, path); err == nil && !json.Valid([]byte(got)) {
			t.Errorf("%q is not JSON", got)
		}
	})
}
