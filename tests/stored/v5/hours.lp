min
 11 a + 12 b + 13 c + 19 d + 14 e + 22 f + 16 g + 17 h + 9 over
st
 t1: a + c + d + g = 1
 t2: a + b + e + h = 1
 t3: b + c + f + g + h = 1
 count: a + b + c + 2 d + 2 e + 2 f + g + h = 3
 hours: 3.1 a + 2.7 b + 3.3 c + 0.4 d + 0.6 e + 1.2 g + 2.2 h - over <= 2.5
bounds
 over <= 5
bin
 a b c d e f g h
end
