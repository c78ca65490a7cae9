// Package jsonpath reads parts of JSON documents, by the paths and in the layouts of the JSON.GET
// command: JSONPath, which starts with $, and the older dotted form.
package jsonpath
