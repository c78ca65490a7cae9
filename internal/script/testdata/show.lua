-- Runs the case in ARGV[1], and returns its results or its error as one line of text.
local function text(v, depth)
	if type(v) == 'string' then
		return '"' .. v:gsub('[^ -~]', function(c) return '\\' .. c:byte() end) .. '"'
	elseif type(v) == 'number' then
		return string.format('%.17g', v)
	elseif type(v) == 'table' and depth < 4 then
		local parts = {}
		for key, value in pairs(v) do
			parts[#parts + 1] = (key == #parts + 1 and '' or text(key, depth + 1) .. '=') .. text(value, depth + 1)
		end
		return '{' .. table.concat(parts, ',') .. '}'
	end
	return (v == nil or type(v) == 'boolean') and tostring(v) or type(v)
end

local function show(ok, ...)
	local parts = {}
	for i = 1, select('#', ...) do
		parts[i] = text(select(i, ...), 0)
	end
	return (ok and '' or 'error ') .. table.concat(parts, ' ')
end

local case, problem = loadstring(ARGV[1]:gsub('<NL>', '\n'), '=case')
return case and show(pcall(case)) or show(false, problem)
