min
 x + 9 y
st
 a: x + y = 1
 b: s - 1.00000001 x >= 0
 c: s <= 1
bounds
 s <= 2
bin
 x y
end
