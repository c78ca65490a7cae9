package command

var databaseCommands = []Spec{}
