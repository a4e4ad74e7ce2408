-- What test_neovim.py does in the editor: sees an error, mends it, sees a hint, renames and saves.

local function await(find)
  assert(vim.wait(30000, find), "nothing came")
  return find()
end

local function session()
  local problem = await(function() return vim.diagnostic.get(0)[1] end)
  vim.cmd("%s/lost/last/")
  await(function() return #vim.diagnostic.get(0) == 0 end)
  local hint = await(function() return vim.lsp.inlay_hint.get({ bufnr = 0 })[2] end)
  vim.fn.search("again")
  vim.lsp.buf.rename("more")
  await(function() return vim.fn.search("more", "n") > 0 end)
  vim.cmd("write")
  return { error = { problem.lnum, problem.col, problem.code }, hint = hint.inlay_hint.position.line }
end

local is_done, seen = pcall(session)
io.stdout:write(vim.json.encode(seen))
vim.cmd(is_done and "quitall!" or "cquit")
