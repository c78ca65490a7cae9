package store

import "github.com/thaw/thaw/rdb"

// JSON returns the text of a document of the JSON module, and whether there is one.
func (db *DB) JSON(key []byte) ([]byte, bool, error) {
	var c cell
	if err := db.read(&c, key, rdb.Module); err != nil || !c.found {
		return nil, false, err
	}
	value := c.cold()
	if !value.IsJSON() {
		return nil, false, ErrWrongType
	}
	text, err := value.JSON()
	if err != nil {
		return nil, false, c.malformed(err)
	}
	return text, true, nil
}
